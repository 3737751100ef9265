// What JupyterLab loads. It stands in for the container that webpack would build, so the rest is plain modules.
(() => {
  const folder = document.currentScript.src;
  const container = {
    address: new URL(location), // As the reader gave it. JupyterLab rewrites it as it starts.
    init(shared) {
      container.shared = shared;
    },
    async get() {
      const plugins = await import(new URL("plugins.js", folder)).then(
        (module) => module.default,
        (error) => {
          console.warn("The course's extension did not load. Notebooks work without it.", error);
          return [];
        },
      );
      return () => ({ __esModule: true, default: plugins });
    },
  };
  (window._JUPYTERLAB ??= {})["mc-course-lab"] = container;
})();

// A JupyterLab extension that does in the browser what the server and `mc-course restore` do elsewhere.
(() => {
  const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";

  function keepWork({ commands, serviceManager: { contents } }) {
    // Save each explorer as its picture, as mc_course.saving does.
    const save = contents.save.bind(contents);
    contents.save = (path, model) => {
      if (model?.type !== "notebook") return save(path, model);
      const content = structuredClone(model.content);
      for (const output of content?.cells?.flatMap((cell) => cell.outputs ?? []) ?? []) {
        if (output.metadata?.mc_course?.explorer) delete output.data[WIDGET_VIEW];
      }
      return save(path, { ...model, content });
    };
    // JupyterLite downloads what was last saved, which may lack the last answer.
    const execute = commands.execute.bind(commands);
    commands.execute = async (id, options) => {
      if (id.endsWith(":download")) await execute("docmanager:save-all");
      return execute(id, options);
    };
  }

  // A saved chapter hides the published one. When they began as different editions, offer the new one.
  function offerCleanCopies({ commands, shell, serviceManager: { contents, serverSettings } }) {
    const plainFetch = window.fetch.bind(window);
    const renewed = ["files/", "api/contents/"].map((part) => new URL(part, new URL(serverSettings.baseUrl, location)).href);
    window.fetch = (address, options) => {
      const fresh = renewed.some((start) => new URL(address.url ?? address, location).href.startsWith(start));
      return plainFetch(address, fresh ? { cache: "no-cache", ...options } : options);
    };
    const edition = (notebook) => notebook?.metadata?.mc_course?.edition;
    const published = (path) => fetch(renewed[0] + path).then((response) => response.json()).catch(() => null);

    // The clean copies that the student has of a chapter, and a name for the next.
    async function copies(path) {
      for (const found = []; ; ) {
        const name = path.replace(/\.ipynb$/, `-clean${found.length ? `-${found.length + 1}` : ""}.ipynb`);
        const copy = await contents.get(name, { content: true }).catch(() => null);
        if (!copy) return { found, name };
        found.push(copy.content);
      }
    }

    async function openCleanCopy(path) {
      const [content, { name }] = await Promise.all([published(path), copies(path)]);
      if (!content) return commands.execute("apputils:notify", { message: `The site did not send ${path}.`, type: "error" });
      await contents.save(name, { name, type: "notebook", format: "json", content });
      return commands.execute("docmanager:open", { path: name, options: { mode: "split-right" } });
    }

    const chapter = () => shell.currentWidget?.context?.path.match(/^\d\d_[^-/]+\.ipynb$/)?.[0];
    commands.addCommand("mc-course:clean-copy", {
      label: "Open a Clean Copy of This Chapter",
      isEnabled: ({ path }) => Boolean(path ?? chapter()),
      execute: ({ path }) => openCleanCopy(path ?? chapter()),
    });
    const seen = new WeakSet();
    shell.currentChanged.connect(async () => {
      const [path, context] = [chapter(), shell.currentWidget?.context];
      if (!path || seen.has(context)) return;
      seen.add(context);
      const [latest, { found }] = await Promise.all([published(path), copies(path), context.ready]);
      if (!latest || [context.model, ...found].some((own) => edition(own) === edition(latest))) return;
      const actions = [{ label: "Open the new text beside mine", commandId: "mc-course:clean-copy", args: { path } }];
      const message = `The course's text of ${path} differs from the one that your copy began as.`;
      commands.execute("apputils:notify", { message, type: "info", options: { autoClose: false, actions } });
    });
  }

  const activate = (app) => [keepWork, offerCleanCopies].forEach((part) => part(app));
  const plugins = { __esModule: true, default: { id: "mc-course:plugin", autoStart: true, activate } };
  (window._JUPYTERLAB ??= {})["mc-course"] = { init() {}, get: async () => () => plugins };
})();

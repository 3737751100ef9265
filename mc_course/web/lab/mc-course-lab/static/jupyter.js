// The parts of JupyterLab that the extension uses, from the packages that it shares with extensions.
const container = window._JUPYTERLAB["mc-course-lab"];

async function shared(name) {
  const versions = Object.values(container.shared[name]);
  const factory = await (versions.find((version) => version.loaded) ?? versions[0]).get();
  return factory();
}

export const { address } = container;
export const [
  { ISessionContextDialogs },
  { PageConfig, PathExt, URLExt },
  { INotebookCellExecutor, KernelError, runCell },
  { ServerConnection },
  { ISettingRegistry },
  { Signal },
  { Widget },
] = await Promise.all(
  [
    "@jupyterlab/apputils",
    "@jupyterlab/coreutils",
    "@jupyterlab/notebook",
    "@jupyterlab/services",
    "@jupyterlab/settingregistry",
    "@lumino/signaling",
    "@lumino/widgets",
  ].map(shared),
);

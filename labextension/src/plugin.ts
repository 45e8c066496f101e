import {
  ILabStatus,
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin,
} from "@jupyterlab/application";
import { ICommandPalette } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { IDocumentManager } from "@jupyterlab/docmanager";
import { IDefaultFileBrowser } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { IMainMenu } from "@jupyterlab/mainmenu";
import { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import catalogue from "./catalogue.json";
import { openNotebook } from "./course";
import { icons } from "./icons";
import { newKey } from "./kernel";
import { pictures } from "./pictures";
import { FACTORY, Tabs } from "./tabs";
import { isSaveKey } from "./typing";
import { UntitledPanel } from "./untitled";
import type { Request } from "./view";

const [OPEN, OPEN_FILE, COURSE, SAVE] = ["tsm:open", "tsm:open-file", "tsm:course", "tsm:save"];
const CATEGORY = "Time Series";
const DATA_FILE =
  /\.(csv|tsv|txt|dat|prn|xls[xmb]?|ods|dta|gdt|parquet|z?sav|sas7bdat|xpt|rds|rda|rdata|gz|bz2|xz|zip)$/i;
const apps: Record<string, string> = catalogue.apps;
const notebooks: Record<string, string> = catalogue.notebooks;

function activate(
  app: JupyterFrontEnd,
  rendermime: IRenderMimeRegistry,
  browser: IDefaultFileBrowser,
  manager: IDocumentManager,
  launcher: ILauncher | null,
  palette: ICommandPalette | null,
  restorer: ILayoutRestorer | null,
  menu: IMainMenu | null,
  status: ILabStatus | null,
): void {
  const tabs = new Tabs(app, rendermime, manager, status);
  const dataFiles = () => [...browser.selectedItems()].filter(({ name }) => DATA_FILE.test(name));

  app.commands.addCommand(OPEN, {
    label: (args) => `${args.isPalette ? "Open " : ""}${apps[args.app as string] ?? ""}`,
    icon: (args) => (args.isPalette ? undefined : icons[args.app as string]),
    execute: (args) => {
      const { app: name = "workbench", folder, file, key = newKey() } = args as Partial<Request>;
      const request = { app: name, folder: folder ?? browser.model.path, file, key };
      return tabs.openUntitled(tabs.newView(request));
    },
  });
  app.commands.addCommand(OPEN_FILE, {
    label: "Open in TSM Workbench",
    icon: icons.workbench,
    isVisible: () => dataFiles().length > 0,
    execute: () => {
      for (const { path, name } of dataFiles()) {
        void app.commands.execute(OPEN, { folder: PathExt.dirname(path), file: name });
      }
    },
  });
  app.commands.addCommand(COURSE, {
    label: ({ name }) => (name ? `Course Notebook: ${notebooks[name as string]}` : "Course…"),
    caption: "Open a fresh copy of a course notebook",
    icon: ({ name }) => (name ? undefined : icons.course),
    execute: ({ name }) => openNotebook(app, browser.model.path, name as string | undefined),
  });
  app.commands.addCommand(SAVE, {
    label: "Save TSM Session…",
    isVisible: () => app.shell.currentWidget instanceof UntitledPanel,
    execute: () => tabs.untitled.currentWidget?.save(),
  });
  menu?.fileMenu.addGroup([{ command: SAVE }], 4);
  // JupyterLab's own keys save only documents. A key binding would need the focus in the panel.
  const saveUntitled = (event: KeyboardEvent) => {
    const tab = app.shell.currentWidget;
    if (!isSaveKey(event) || !(tab instanceof UntitledPanel)) return;
    event.preventDefault();
    if (document.querySelector(".jp-Dialog")) return;
    if (event.shiftKey) void tabs.saveAs(tab);
    else void tab.save();
  };
  document.addEventListener("keydown", saveUntitled, true);

  const selector = '.jp-DirListing-item[data-isdir="false"]';
  app.contextMenu.addItem({ command: OPEN_FILE, selector, rank: 1.5 });
  for (const [rank, name] of Object.keys(apps).entries()) {
    launcher?.add({ command: OPEN, args: { app: name }, category: CATEGORY, rank });
    palette?.addItem({ command: OPEN, args: { app: name, isPalette: true }, category: CATEGORY });
  }
  launcher?.add({ command: COURSE, category: CATEGORY, rank: Object.keys(apps).length });
  for (const name of Object.keys(notebooks)) {
    palette?.addItem({ command: COURSE, args: { name }, category: CATEGORY });
  }

  void restorer?.restore(tabs.untitled, {
    command: OPEN,
    args: ({ request }) => request,
    name: ({ request }) => request.key,
  });
  void restorer?.restore(tabs.documents, {
    command: "docmanager:open",
    args: ({ context }) => ({ path: context.path, factory: FACTORY }),
    name: ({ context }) => context.path,
  });
}

const panels: JupyterFrontEndPlugin<void> = {
  id: "tsm-widgets-lab:plugin",
  description: "Opens the tsm_widgets apps, data files and saved sessions.",
  autoStart: true,
  requires: [IRenderMimeRegistry, IDefaultFileBrowser, IDocumentManager],
  optional: [ILauncher, ICommandPalette, ILayoutRestorer, IMainMenu, ILabStatus],
  activate,
};

export const plugins = [panels, pictures];

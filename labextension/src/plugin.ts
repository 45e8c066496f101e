import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin,
} from "@jupyterlab/application";
import { ICommandPalette, MainAreaWidget, WidgetTracker } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { IDefaultFileBrowser } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import catalogue from "./catalogue.json";
import { openNotebook } from "./course";
import { FACTORY, registerSessions, type SessionWidget } from "./documents";
import { icons } from "./icons";
import { newKey } from "./kernel";
import { AppView, type Request } from "./view";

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
  launcher: ILauncher | null,
  palette: ICommandPalette | null,
  restorer: ILayoutRestorer | null,
): void {
  const panels = new WidgetTracker<MainAreaWidget<AppView>>({ namespace: "tsm" });
  const documents = new WidgetTracker<SessionWidget>({ namespace: "tsm-sessions" });
  const dataFiles = () => [...browser.selectedItems()].filter(({ name }) => DATA_FILE.test(name));

  app.commands.addCommand(OPEN, {
    label: (args) => `${args.isPalette ? "Open " : ""}${apps[args.app as string] ?? ""}`,
    icon: (args) => (args.isPalette ? undefined : icons[args.app as string]),
    execute: (args) => {
      const { app: name = "workbench", folder, file, key = newKey() } = args as Partial<Request>;
      const request = { app: name, folder: folder ?? browser.model.path, file, key };
      const label = file ?? apps[name];
      const panel = new MainAreaWidget({ content: new AppView(app, rendermime, request, label) });
      panel.addClass("tsm-lab-panel");
      panel.id = `tsm-${key}`;
      Object.assign(panel.title, { label, icon: icons[name], closable: true });
      void panels.add(panel);
      app.shell.add(panel, "main");
      return panel;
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
    label: "Save the TSM Session",
    execute: () => panels.currentWidget?.content.save(),
  });
  app.commands.addKeyBinding({ command: SAVE, keys: ["Accel S"], selector: ".tsm-lab-panel" });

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

  registerSessions(app, rendermime).widgetCreated.connect((_, widget) => documents.add(widget));
  void restorer?.restore(panels, {
    command: OPEN,
    args: ({ content }) => content.request,
    name: ({ content }) => content.request.key,
  });
  void restorer?.restore(documents, {
    command: "docmanager:open",
    args: ({ context }) => ({ path: context.path, factory: FACTORY }),
    name: ({ context }) => context.path,
  });
}

export const plugin: JupyterFrontEndPlugin<void> = {
  id: "tsm-widgets-lab:plugin",
  description: "Opens the tsm_widgets apps, data files and saved sessions.",
  autoStart: true,
  requires: [IRenderMimeRegistry, IDefaultFileBrowser],
  optional: [ILauncher, ICommandPalette, ILayoutRestorer],
  activate,
};

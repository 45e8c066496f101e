/** Opens the tabs that hold apps, and moves a running app to another tab when its file changes. */
import type { ILabStatus, JupyterFrontEnd } from "@jupyterlab/application";
import {
  Dialog,
  InputDialog,
  Notification,
  showDialog,
  showErrorMessage,
  WidgetTracker,
} from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import type { IDocumentManager } from "@jupyterlab/docmanager";
import {
  ABCWidgetFactory,
  Base64ModelFactory,
  type DocumentRegistry,
  DocumentWidget,
} from "@jupyterlab/docregistry";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import catalogue from "./catalogue.json";
import { SessionDocument } from "./documents";
import { icons } from "./icons";
import { commitTyping } from "./typing";
import { UntitledPanel } from "./untitled";
import { AppView, holder, type Request } from "./view";

export const FACTORY = "TSM Session";
const apps: Record<string, string> = catalogue.apps;
type Tab = SessionDocument | UntitledPanel;

/** With a name of its own, a session shares its context with no other viewer of the file. */
class SessionModelFactory extends Base64ModelFactory {
  get name(): string {
    return "tsm";
  }
}

class SessionFactory extends ABCWidgetFactory<DocumentWidget> {
  constructor(private readonly tabs: Tabs) {
    super({ name: FACTORY, modelName: "tsm", fileTypes: ["tsm"], defaultFor: ["tsm"] });
  }

  protected createNewWidget(context: DocumentRegistry.Context, original?: DocumentWidget) {
    if (!original) return this.tabs.newDocument(context);
    // A second view would need a second kernel, and the two would save over each other.
    Notification.info("A session has one view. Duplicate the file to see two side by side.", {
      autoClose: 8000,
    });
    const refused = new DocumentWidget({ content: holder(), context });
    setTimeout(() => refused.dispose());
    return refused;
  }
}

export class Tabs {
  readonly untitled = new WidgetTracker<UntitledPanel>({ namespace: "tsm" });
  readonly documents = new WidgetTracker<SessionDocument>({ namespace: "tsm-sessions" });
  /** The app that the document now being opened is to hold. */
  private arriving?: AppView;

  constructor(
    private readonly app: JupyterFrontEnd,
    private readonly rendermime: IRenderMimeRegistry,
    private readonly manager: IDocumentManager,
    readonly status: ILabStatus | null,
  ) {
    app.docRegistry.addFileType({
      name: "tsm",
      displayName: FACTORY,
      extensions: [".tsm"],
      fileFormat: "base64",
      icon: icons.workbench,
    });
    app.docRegistry.addModelFactory(new SessionModelFactory());
    app.docRegistry.addWidgetFactory(new SessionFactory(this));
  }

  newView(request: Request, name = request.file ?? apps[request.app]): AppView {
    return new AppView(this.app, this.rendermime, request, name);
  }

  newDocument(context: DocumentRegistry.Context): SessionDocument {
    const tab = new SessionDocument(context, this, this.arriving);
    void this.documents.add(tab);
    context.pathChanged.connect(() => this.documents.save(tab));
    return tab;
  }

  openUntitled(view: AppView, options?: DocumentRegistry.IOpenOptions): UntitledPanel {
    const tab = new UntitledPanel(this, view);
    void this.untitled.add(tab);
    this.app.shell.add(tab, "main", options);
    return tab;
  }

  /** The app goes on in the document at `path`, or in an untitled panel if there can be none. */
  async move(from: Tab, path: string | null): Promise<void> {
    const view = from.view;
    if (!view) return;
    const isDocument = path !== null && (await this.canOpen(path));
    // An app that saves before it opens other work has left this file again by now.
    if (from.view !== view || view.place !== path) return;
    if (!isDocument && from instanceof UntitledPanel) return;
    from.release();
    this.show(view, isDocument ? path : null, from);
  }

  /** Asks for a name, and says whether the work was saved. */
  async saveAs(from: Tab, { andClose = false } = {}): Promise<boolean> {
    const view = from.view;
    commitTyping();
    const path = view && (await this.askForPath(view));
    if (!view || !path) return false;
    if (from instanceof SessionDocument && path === from.context.localPath) {
      await from.context.save();
      return true;
    }
    try {
      if (!(await this.mayWrite(path))) return false;
      const packed = await view.pack();
      // JupyterLab closes a document as soon as it is written under another name.
      from.release();
      const file = { type: "file", format: "base64", content: packed.content } as const;
      await this.app.serviceManager.contents.save(path, file);
      if (andClose) {
        view.dispose();
      } else {
        this.show(view, path, from);
        await packed.wasWritten(path);
      }
      return true;
    } catch (error) {
      if (!from.isDisposed) from.hold(view);
      await showErrorMessage(`${PathExt.basename(path)} was not saved`, error as Error);
      return false;
    }
  }

  private show(view: AppView, path: string | null, from: Tab): void {
    const beside = from.isAttached ? ({ mode: "tab-after", ref: from.id } as const) : undefined;
    if (path === null) {
      view.moveTo({ ...view.request, file: undefined }, apps[view.request.app]);
      this.openUntitled(view, beside);
    } else {
      this.arriving = view;
      this.manager.openOrReveal(path, FACTORY, undefined, beside);
      this.arriving = undefined;
    }
    from.dispose();
  }

  private async canOpen(path: string): Promise<boolean> {
    if (path.startsWith("../") || this.manager.findWidget(path, FACTORY)) return false;
    return this.exists(path).catch(() => false);
  }

  /** From the folder's listing, since the browser logs an error for a file that is not found. */
  private async exists(path: string): Promise<boolean> {
    const folder = await this.app.serviceManager.contents.get(PathExt.dirname(path));
    return folder.content.some(({ name }: { name: string }) => name === PathExt.basename(path));
  }

  private async askForPath({ request }: AppView): Promise<string | undefined> {
    const file = request.file ?? "analysis";
    const stem = PathExt.join(request.folder, PathExt.basename(file, PathExt.extname(file)));
    const { value } = await InputDialog.getText({
      title: "Save File As…",
      okLabel: "Save",
      text: `${stem}.tsm`,
      selectionRange: stem.length,
    });
    const typed = value?.trim();
    return typed && PathExt.normalize(/\.tsm$/i.test(typed) ? typed : `${typed}.tsm`);
  }

  private async mayWrite(path: string): Promise<boolean> {
    if (this.manager.findWidget(path, FACTORY)) {
      throw new Error("It is open in another tab. Close that tab, or choose another name.");
    }
    if (!(await this.exists(path))) return true;
    const { button } = await showDialog({
      title: "File Overwrite?",
      body: `"${path}" already exists. Do you want to replace it?`,
      buttons: [Dialog.cancelButton(), Dialog.warnButton({ label: "Overwrite" })],
    });
    return button.accept;
  }
}

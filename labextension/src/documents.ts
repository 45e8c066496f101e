/**
 * A .tsm file as a JupyterLab document. To save, it takes the session's bytes from the kernel and
 * lets JupyterLab write them, which brings checkpoints, autosave and the check for a changed file.
 */
import { showErrorMessage } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { type DocumentRegistry, DocumentWidget } from "@jupyterlab/docregistry";
import type { Panel } from "@lumino/widgets";
import { icons } from "./icons";
import { newKey } from "./kernel";
import type { Tabs } from "./tabs";
import { type AppView, holder, type Request } from "./view";

/** The key of a file's work, and the time of the file that the work started from. */
type Memory = { key: string; modified?: string };

export class SessionDocument extends DocumentWidget<Panel> {
  view?: AppView;
  /** Where the browser's tab remembers the work. That outlasts a reload, but not a closing. */
  private slot: string;
  private readonly write: () => Promise<void>;
  private readonly reread: () => Promise<void>;

  /** `running` is an app that has just been saved in this file, and goes on here. */
  constructor(
    context: DocumentRegistry.Context,
    private readonly tabs: Tabs,
    running?: AppView,
  ) {
    super({ content: holder(), context });
    this.toolbar.hide();
    this.title.icon = icons.workbench;
    this.slot = `tsm file ${context.path}`;
    this.write = context.save.bind(context);
    this.reread = context.revert.bind(context);
    context.save = () => this.save();
    context.saveAs = () => tabs.saveAs(this);
    context.revert = () => this.revert();
    context.pathChanged.connect(this.followRename, this);
    this.node.addEventListener("click", (event) => this.takeOverSave(event), true);
    if (running) this.content.addWidget(running);
    context.ready.then(
      () => this.begin(running),
      () => {}, // JupyterLab says why it cannot read the file.
    );
  }

  hold(view: AppView): void {
    this.view = view;
    this.content.addWidget(view);
    view.unsavedChanged.connect(this.showUnsaved, this);
    view.placeChanged.connect(this.followApp, this);
    this.showUnsaved();
  }

  release(): void {
    this.view?.unsavedChanged.disconnect(this.showUnsaved, this);
    this.view?.placeChanged.disconnect(this.followApp, this);
    if (this.view) this.view.parent = null;
    this.view = undefined;
    this.showUnsaved();
  }

  /** JupyterLab asks about unsaved work, so it must first know of what was just typed. */
  close(): void {
    void Promise.resolve(this.view?.settle()).then(() => super.close());
  }

  dispose(): void {
    if (this.isDisposed) return;
    sessionStorage.removeItem(this.slot);
    super.dispose();
  }

  private request(key: string): Request {
    const path = this.context.localPath;
    return { app: "workbench", folder: PathExt.dirname(path), file: PathExt.basename(path), key };
  }

  private begin(running?: AppView): void {
    if (this.isDisposed) return;
    const memory: Memory | null = JSON.parse(sessionStorage.getItem(this.slot) ?? "null");
    // Work that began from an older file must not come back and be saved over the newer one.
    const isCurrent = memory && memory.modified === this.context.contentsModel?.last_modified;
    const key = running?.request.key ?? (isCurrent ? memory.key : newKey());
    const view = running ?? this.tabs.newView(this.request(key), this.title.label);
    view.moveTo(this.request(key), this.title.label);
    this.hold(view);
    this.remember();
  }

  private remember(): void {
    if (!this.view) return;
    const modified = this.context.contentsModel?.last_modified;
    const memory: Memory = { key: this.view.request.key, modified };
    sessionStorage.setItem(this.slot, JSON.stringify(memory));
  }

  private showUnsaved(): void {
    if (!this.context.isDisposed) this.context.model.dirty = this.view?.isUnsaved ?? false;
  }

  private followRename(): void {
    const memory = sessionStorage.getItem(this.slot);
    sessionStorage.removeItem(this.slot);
    this.slot = `tsm file ${this.context.path}`;
    if (memory) sessionStorage.setItem(this.slot, memory);
    this.view?.moveTo(this.request(this.view.request.key), this.title.label);
  }

  /** The app has itself written a file, or has opened work that is not this file's. */
  private async followApp(_: AppView, path: string | null): Promise<void> {
    if (path !== this.context.localPath) return this.tabs.move(this, path);
    await this.reread();
    this.remember();
    this.showUnsaved();
  }

  /** The app's Save button does what Ctrl+S does, and so asks the same questions. */
  private takeOverSave(event: MouseEvent): void {
    if (!(event.target as Element).closest(".tsm-save")) return;
    event.stopPropagation();
    // JupyterLab has said why a save failed. Checkpoints are a convenience.
    this.save()
      .then(() => this.context.createCheckpoint())
      .catch(() => {});
  }

  private async save(): Promise<void> {
    const { view, context } = this;
    if (!view || (!view.isRunning && !view.isUnsaved)) return;
    const packed = await view.pack().catch((error) => {
      void showErrorMessage(`${this.title.label} was not saved`, error);
      throw error;
    });
    if (this.view !== view) return;
    try {
      context.model.fromString(packed.content);
      context.model.sharedModel.clearUndoHistory(); // or it would keep every version in memory
      await this.write();
      this.remember();
      await packed.wasWritten(context.localPath);
    } finally {
      this.showUnsaved();
    }
  }

  /** Under a new key, so that what is given up stays among the recent work. */
  private async revert(): Promise<void> {
    await this.reread();
    this.view?.restart(this.request(newKey()));
    this.remember();
  }
}

import type { ILabStatus } from "@jupyterlab/application";
import { Dialog, MainAreaWidget, showDialog } from "@jupyterlab/apputils";
import type { Panel } from "@lumino/widgets";
import { icons } from "./icons";
import type { Tabs } from "./tabs";
import { type AppView, holder, type Request } from "./view";

/** An app whose work has no file that JupyterLab knows of. */
export class UntitledPanel extends MainAreaWidget<Panel> {
  view?: AppView;
  readonly request: Request;
  private isAsking = false;
  /** While this is held, the browser asks before the page is left. */
  private warning?: ReturnType<ILabStatus["setDirty"]>;

  constructor(
    private readonly tabs: Tabs,
    view: AppView,
  ) {
    super({ content: holder() });
    this.request = view.request;
    this.id = `tsm-${view.request.key}`;
    this.addClass("tsm-lab-panel");
    Object.assign(this.title, { label: view.name, icon: icons[view.request.app], closable: true });
    this.hold(view);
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
  }

  async save(): Promise<void> {
    if (this.view?.place) this.view.pressSave();
    else await this.tabs.saveAs(this);
  }

  dispose(): void {
    this.warning?.dispose();
    super.dispose();
  }

  close(): void {
    if (this.isAsking) return;
    this.isAsking = true;
    void this.mayClose()
      .then((mayClose) => mayClose && this.dispose())
      .finally(() => {
        this.isAsking = false;
      });
  }

  private async mayClose(): Promise<boolean> {
    await this.view?.settle();
    if (!this.view?.isUnsaved) return true;
    const { button } = await showDialog({
      title: "Save your work",
      body: `Save changes in "${this.title.label}" before closing?`,
      buttons: [
        Dialog.cancelButton(),
        Dialog.warnButton({ label: "Discard", actions: ["discard"] }),
        Dialog.okButton({ label: "Save" }),
      ],
    });
    if (!button.accept) return false;
    return button.actions.includes("discard") || this.tabs.saveAs(this, { andClose: true });
  }

  private showUnsaved(): void {
    const others = this.title.className.replace("jp-mod-dirty", "").trim();
    this.title.className = this.view?.isUnsaved ? `${others} jp-mod-dirty` : others;
    this.warning?.dispose();
    this.warning = this.view?.isUnsaved ? this.tabs.status?.setDirty() : undefined;
  }

  private followApp(_: AppView, path: string | null): void {
    if (path !== null) void this.tabs.move(this, path);
  }
}

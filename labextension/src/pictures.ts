/**
 * A chart or an app in a notebook comes with a picture (see `widgets/pictured.py`). This shows the
 * picture while no kernel has the widget, and renews it before the notebook is saved.
 */
import { type LabWidgetManager, WidgetRenderer } from "@jupyter-widgets/jupyterlab-manager";
import type { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import type { IRenderMime } from "@jupyterlab/rendermime";
import { base64 } from "./kernel";
import { letSavePastFields } from "./typing";
import { atMost } from "./waiting";

const VIEW = "application/vnd.jupyter.widget-view+json";
const PNG = "image/png";
/** How long a save waits for pictures, in milliseconds. A busy kernel may not answer for hours. */
const PATIENCE = { idle: 6000, busy: 1000 };
/** The pause before a picture is drawn unasked, in milliseconds, so that the live widget goes first. */
const PAUSE = { shown: 2000, left: 500 };
/** Notebooks saved before outputs were marked `tsm_pictured` have only their captions to go by. */
const OUR_CAPTION = /^(Charts?: |<tsm\.\w+ on )/;
/** How tqdm's bar begins when it has no unit, as ours has none. A finished bar leaves no picture. */
const OUR_PROGRESS_BAR = /, \?\/s\]$/;

type View = { model_id: string; tsm_pictured?: boolean };
type Output = IRenderMime.IMimeModel;
type WidgetModel = Awaited<ReturnType<LabWidgetManager["get_model"]>>;

const renderWidget = WidgetRenderer.prototype.renderModel;
const outputs = new Map<WidgetRenderer, PicturedOutput>();
let requests = 0;

class PicturedOutput {
  private widget?: WidgetModel;
  private manager?: LabWidgetManager;
  /** What is shown in place of the widget. */
  private readonly still = document.createElement("div");
  private isLive = false;
  private timer?: number;

  constructor(
    private readonly renderer: WidgetRenderer,
    private output: Output,
  ) {
    outputs.set(renderer, this);
    renderer.disposed.connect(() => {
      outputs.delete(renderer);
      clearTimeout(this.timer);
      this.widget?.off("comm_live_update", this.followKernel, this);
      this.manager?.restored.disconnect(this.goLive, this);
    });
    // Whoever leaves the widget may be on the way to shut its kernel down.
    renderer.node.addEventListener("pointerleave", () => this.renewAfter(PAUSE.left));
    renderer.node.addEventListener("pointerenter", () => {
      if (PNG in this.output.data) clearTimeout(this.timer);
    });
    this.showPicture();
    void this.awaitManager();
  }

  get view(): View {
    return this.output.data[VIEW] as View;
  }

  /** Takes a newer output of the same widget, which need not be built again. */
  update(output: Output): void {
    this.output = output;
    if (!this.isLive) this.showPicture();
  }

  isOn(kernelId: string): boolean {
    return this.manager?.kernel?.id === kernelId;
  }

  /** Asks the kernel for a picture of the widget as it is now. */
  renew(): Promise<void> {
    const widget = this.widget;
    const isConnected = this.manager?.kernel?.connectionStatus === "connected";
    if (!widget?.comm_live || !isConnected || !this.view.tsm_pictured) return Promise.resolve();
    const request = ++requests;
    return new Promise((resolve) => {
      const received = (message: { picture?: number }, buffers: DataView[]) => {
        if (message.picture !== request) return;
        widget.off("msg:custom", received);
        if (buffers.length && !this.renderer.isDisposed) this.store(base64(buffers[0]));
        resolve();
      };
      widget.on("msg:custom", received);
      widget.send({ picture: request }, {});
    });
  }

  /** Drawing would slow the cells that are running, so it waits for them too. */
  private renewAfter(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => {
      if (this.manager?.kernel?.status === "busy") this.renewAfter(milliseconds);
      else void this.renew();
    }, milliseconds);
  }

  private store(picture: string): void {
    if (picture === String(this.output.data[PNG]).trim()) return;
    this.output.setData({ data: { ...this.output.data, [PNG]: picture } });
  }

  private showPicture(): void {
    const { [PNG]: picture, "text/plain": caption } = this.output.data;
    if (OUR_PROGRESS_BAR.test(String(caption))) {
      this.renderer.hide();
      return;
    }
    this.renderer.node.append(this.still);
    if (!picture) {
      this.still.textContent = `${caption} Run the cell to use it.`;
      return;
    }
    const image = document.createElement("img");
    image.src = `data:${PNG};base64,${picture}`;
    image.alt = String(caption);
    image.title = "A saved picture. Run the cell to bring it to life.";
    image.style.maxWidth = "100%";
    this.still.replaceChildren(image);
  }

  /** A renderer gets its manager only once the notebook has a kernel, which may be never. */
  private async awaitManager(): Promise<void> {
    type Managed = { _manager: { promise: Promise<LabWidgetManager> } };
    this.manager = await (this.renderer as unknown as Managed)._manager.promise;
    if (this.renderer.isDisposed) return;
    this.manager.restored.connect(this.goLive, this);
    await this.goLive();
  }

  private async goLive(): Promise<void> {
    if (this.isLive || !this.manager?.has_model(this.view.model_id)) return;
    this.isLive = true;
    this.widget = await this.manager.get_model(this.view.model_id);
    if (this.renderer.isDisposed) return;
    this.renderer.show();
    await renderWidget.call(this.renderer, this.output);
    this.widget.on("comm_live_update", this.followKernel, this);
    if (!(PNG in this.output.data)) this.renewAfter(PAUSE.shown);
  }

  /** After a restart, the dead widget would show a broken link beside each of its parts. */
  private followKernel(): void {
    if (this.renderer.isDisposed || !(PNG in this.output.data)) return;
    const isDead = !this.widget?.comm_live;
    for (const view of this.renderer.widgets) view.node.style.display = isDead ? "none" : "";
    if (isDead) this.showPicture();
    else this.still.remove();
  }
}

function isOurs({ data }: Output): boolean {
  const caption = String(data["text/plain"]);
  const isMarked = Boolean((data[VIEW] as View).tsm_pictured);
  return isMarked || OUR_CAPTION.test(caption) || OUR_PROGRESS_BAR.test(caption);
}

/** The widget manager makes each notebook's renderers itself, so their class is what we change. */
function showPictures(): void {
  WidgetRenderer.prototype.renderModel = async function (this: WidgetRenderer, output: Output) {
    const view = output.data[VIEW] as View;
    const known = outputs.get(this);
    if (known?.view.model_id === view.model_id) {
      known.update(output);
    } else if (!known && isOurs(output)) {
      new PicturedOutput(this, output);
    } else {
      outputs.delete(this);
      await renderWidget.call(this, output);
    }
  };
}

function renewBeforeSaving(app: JupyterFrontEnd): void {
  const changed = new WeakSet<object>();
  app.docRegistry.addWidgetExtension("Notebook", {
    createNew(_, context) {
      if (changed.has(context)) return;
      changed.add(context);
      const renewAll = async () => {
        const kernel = context.sessionContext.session?.kernel;
        if (!kernel) return;
        const own = [...outputs.values()].filter((each) => each.isOn(kernel.id));
        const patience = kernel.status === "busy" ? PATIENCE.busy : PATIENCE.idle;
        await atMost(patience, Promise.all(own.map((each) => each.renew())));
      };
      const save = context.save.bind(context);
      const saveAs = context.saveAs.bind(context);
      context.save = () => renewAll().then(save);
      context.saveAs = () => renewAll().then(saveAs);
    },
  });
}

export const pictures: JupyterFrontEndPlugin<void> = {
  id: "tsm-widgets-lab:pictures",
  description: "Shows saved pictures of tsm_widgets charts and apps where there is no kernel.",
  autoStart: true,
  activate(app) {
    showPictures();
    renewBeforeSaving(app);
    letSavePastFields(app);
  },
};

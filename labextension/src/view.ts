import { registerWidgetManager } from "@jupyter-widgets/jupyterlab-manager";
import type { JupyterFrontEnd } from "@jupyterlab/application";
import type { SessionContext } from "@jupyterlab/apputils";
import { OutputAreaModel, SimplifiedOutputArea } from "@jupyterlab/outputarea";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Panel, Widget } from "@lumino/widgets";
import { failure, literal, startKernel } from "./kernel";

export type Request = { app: string; folder: string; file?: string; key: string };

const SILENT = { connect: () => true, disconnect: () => true };

/** The widget manager wants a notebook, and uses only this much of one. */
function standIn(sessionContext: SessionContext): Parameters<typeof registerWidgetManager>[0] {
  const model = { getMetadata: () => undefined, metadata: {}, sharedModel: {} };
  return { sessionContext, model, saveState: SILENT, disposed: sessionContext.disposed } as never;
}

/** One app, on a kernel of its own. */
export class AppView extends Panel {
  private readonly notice = new Widget();
  private context?: SessionContext;
  private output?: SimplifiedOutputArea;

  constructor(
    private readonly app: JupyterFrontEnd,
    private readonly rendermime: IRenderMimeRegistry,
    readonly request: Request,
    private readonly name: string,
  ) {
    super();
    this.addClass("tsm-lab-view");
    Object.assign(this.node.style, { overflow: "auto", background: "var(--jp-layout-color1)" });
    Object.assign(this.notice.node.style, {
      padding: "20px",
      color: "var(--jp-ui-font-color1)",
      fontSize: "var(--jp-ui-font-size2)",
    });
    this.addWidget(this.notice);
    void this.start();
  }

  /** JupyterLab's own Save presses the app's. */
  save(): void {
    const button = this.node.querySelector<HTMLElement>(".tsm-save");
    button?.focus(); // so that what is being typed counts
    button?.click();
  }

  dispose(): void {
    this.stop();
    super.dispose();
  }

  private stop(): void {
    const { context, output } = this;
    this.context = this.output = undefined;
    context?.dispose();
    output?.dispose();
  }

  private say(text: string, role: string): void {
    this.notice.node.textContent = text;
    this.notice.node.setAttribute("role", role);
    this.notice.show();
  }

  /** The kernel stays until the next start, since JupyterLab may still be reconnecting to it. */
  private fail(reason: string): void {
    this.output?.hide();
    this.say(`${reason} `, "alert");
    const again = this.notice.node.appendChild(document.createElement("button"));
    again.className = "jp-mod-styled jp-mod-accept";
    again.textContent = "Start again";
    again.onclick = () => void this.start();
  }

  private async start(): Promise<void> {
    this.stop();
    this.say(`Starting ${this.name}…`, "status");
    let context: SessionContext | undefined;
    try {
      context = await startKernel(this.app, this.request.folder, this.request.key, this.name);
      if (this.isDisposed) return context.dispose();
      this.context = context;
      this.watch(context);
      await this.launch(context);
      if (this.context === context && !this.output?.isHidden) this.notice.hide();
    } catch (error) {
      if (this.isDisposed || this.context !== context) return;
      this.fail(`${this.name} could not start. ${(error as Error).message}`);
    }
  }

  private watch(context: SessionContext): void {
    const check = () => {
      const status = context.session?.kernel?.status ?? "dead";
      if (this.context !== context || !/restarting|dead/.test(status)) return;
      this.fail("The Python kernel has stopped. Start again to go on from your last change.");
    };
    context.statusChanged.connect(check);
    context.kernelChanged.connect(check);
  }

  private async launch(context: SessionContext): Promise<void> {
    const rendermime = this.rendermime.clone();
    const manager = registerWidgetManager(standIn(context), rendermime, [].values());
    const model = new OutputAreaModel({ trusted: true });
    const output = new SimplifiedOutputArea({ model, rendermime });
    output.disposed.connect(() => manager.dispose());
    this.output = output;
    this.addWidget(output);
    const code = [
      "from tsm_widgets.widgets.apps.launch import launch",
      `launch(${literal(JSON.stringify(this.request))})`,
    ].join("\n");
    const reply = await SimplifiedOutputArea.execute(code, output, context);
    if (reply?.content.status === "error") throw failure(reply.content);
  }
}

import { registerWidgetManager } from "@jupyter-widgets/jupyterlab-manager";
import type { JupyterFrontEnd } from "@jupyterlab/application";
import type { SessionContext } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { OutputAreaModel, SimplifiedOutputArea } from "@jupyterlab/outputarea";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Signal } from "@lumino/signaling";
import { Panel, Widget } from "@lumino/widgets";
import { failure, literal, startKernel } from "./kernel";
import { Link, type News, NO_KERNEL } from "./link";
import { commitTyping } from "./typing";
import { atMost } from "./waiting";

export type Request = { app: string; folder: string; file?: string; key: string };

/** A session's file in base 64, and what to call once that has been written. */
type Packed = { content: string; wasWritten: (path: string) => Promise<unknown> };

/** How long closing waits for the kernel to say what is unsaved, in milliseconds. */
const PATIENCE = 3000;
const SILENT = { connect: () => true, disconnect: () => true };

/** The widget manager wants a notebook, and uses only this much of one. */
function standIn(sessionContext: SessionContext): Parameters<typeof registerWidgetManager>[0] {
  const model = { getMetadata: () => undefined, metadata: {}, sharedModel: {} };
  return { sessionContext, model, saveState: SILENT, disposed: sessionContext.disposed } as never;
}

/** What a tab keeps its app in, so that the app can outlive the tab. */
export function holder(): Panel {
  const panel = new Panel();
  panel.node.style.background = "var(--jp-layout-color1)";
  return panel;
}

/** One app, on a kernel of its own. */
export class AppView extends Panel {
  isUnsaved = false;
  /** The last that `placeChanged` told of. It may lie outside JupyterLab's folder. */
  place: string | null = null;
  readonly unsavedChanged = new Signal<this, void>(this);
  /** The file that the app has itself written; or null, when its work belongs to no file. */
  readonly placeChanged = new Signal<this, string | null>(this);
  private link?: Link;
  private kernelFolder = "";
  private starts = 0;
  private readonly notice = new Widget();
  private context?: SessionContext;
  private output?: SimplifiedOutputArea;

  constructor(
    private readonly app: JupyterFrontEnd,
    private readonly rendermime: IRenderMimeRegistry,
    public request: Request,
    public name: string,
  ) {
    super();
    this.addClass("tsm-lab-view");
    Object.assign(this.node.style, { overflow: "auto", height: "100%" });
    Object.assign(this.notice.node.style, {
      padding: "20px",
      color: "var(--jp-ui-font-color1)",
      fontSize: "var(--jp-ui-font-size2)",
    });
    this.addWidget(this.notice);
    void this.start();
  }

  get isRunning(): boolean {
    return this.link?.isOpen ?? false;
  }

  pressSave(): void {
    commitTyping();
    this.node.querySelector<HTMLElement>(".tsm-save")?.click();
  }

  /** Brings `isUnsaved` up to date with what has been typed. */
  async settle(): Promise<void> {
    if (this.node.contains(document.activeElement)) commitTyping();
    const link = this.link;
    if (!link?.isOpen) return;
    // A field holds back its newest text until the kernel has taken the text before it.
    await atMost(
      PATIENCE,
      link.ask("report").then(() => link.ask("report")),
    );
  }

  async pack(): Promise<Packed> {
    const link = this.link;
    if (!link?.isOpen) throw new Error(NO_KERNEL);
    await link.ask("report"); // as in `settle`
    const content = await link.ask("pack");
    // The file is safe even if the kernel has stopped since.
    const wasWritten = (path: string) => link.ask("saved", this.fromKernel(path)).catch(() => {});
    return { content, wasWritten };
  }

  /** Takes note that the work now belongs to another file, or to none. */
  moveTo(request: Request, name: string): void {
    this.request = request;
    this.name = name;
    this.context?.session?.setName(name).catch(() => {});
    if (request.file && this.isRunning) {
      const path = PathExt.join(request.folder, request.file);
      this.link?.ask("moved", this.fromKernel(path)).catch(() => {});
    }
  }

  restart(request: Request): void {
    this.request = request;
    this.hear({ unsaved: false });
    void this.start();
  }

  dispose(): void {
    this.stop();
    super.dispose();
  }

  private fromKernel(path: string): string {
    return PathExt.relative(`/${this.kernelFolder}`, `/${path}`);
  }

  private hear({ app, unsaved, place }: News): void {
    if (app) this.request.app = app;
    if (unsaved !== undefined && unsaved !== this.isUnsaved) {
      this.isUnsaved = unsaved;
      this.unsavedChanged.emit();
    }
    if (place !== undefined) {
      this.place = place && PathExt.join(this.kernelFolder, place);
      this.placeChanged.emit(this.place);
    }
  }

  private stop(): void {
    this.link?.close();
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
    this.link?.close();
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
    const start = ++this.starts;
    this.kernelFolder = this.request.folder;
    let context: SessionContext | undefined;
    try {
      context = await startKernel(this.app, this.request.folder, this.request.key, this.name);
      if (this.isDisposed || start !== this.starts) return context.dispose();
      this.context = context;
      this.watch(context);
      const kernel = context.session?.kernel;
      if (kernel) this.link = new Link(kernel, (news) => this.hear(news));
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
      `launch(${literal(JSON.stringify({ ...this.request, linked: true }))})`,
    ].join("\n");
    const reply = await SimplifiedOutputArea.execute(code, output, context);
    if (reply?.content.status === "error") throw failure(reply.content);
  }
}

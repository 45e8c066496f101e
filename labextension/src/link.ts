import type { SessionContext } from "@jupyterlab/apputils";
import { base64 } from "./kernel";

type Kernel = NonNullable<NonNullable<SessionContext["session"]>["kernel"]>;
type Comm = ReturnType<Kernel["createComm"]>;

/** What the app says of its own accord. A place is relative to the kernel's folder. */
export type News = { app?: string; unsaved?: boolean; place?: string | null };
type Reply = { reply?: number; error?: string };
type Waiting = { resolve: (content: string) => void; reject: (error: Error) => void };

export const NO_KERNEL = "The Python kernel has stopped. Press Start again, and then save.";

/** The line to an app's kernel. Its other end is `widgets/apps/link.py`. */
export class Link {
  private comm?: Comm;
  private requests = 0;
  private readonly waiting = new Map<number, Waiting>();

  constructor(kernel: Kernel, hear: (news: News) => void) {
    // On one thread, a request to save cannot overtake the edits that came before it.
    kernel.commsOverSubshells = "disabled" as Kernel["commsOverSubshells"];
    kernel.registerCommTarget("tsm_widgets.panel", (comm) => {
      this.comm = comm;
      comm.onMsg = ({ content, buffers }) => {
        const message = content.data as News & Reply;
        hear(message);
        const waiting = this.waiting.get(message.reply ?? 0);
        this.waiting.delete(message.reply ?? 0);
        if (message.error) waiting?.reject(new Error(message.error));
        else waiting?.resolve(buffers?.length ? base64(buffers[0]) : "");
      };
    });
  }

  get isOpen(): boolean {
    return this.comm !== undefined;
  }

  /** Resolves to the file that comes with the reply, if one does, in base 64. */
  ask(action: "report" | "pack" | "saved" | "moved", place?: string): Promise<string> {
    return new Promise((resolve, reject) => {
      if (!this.comm) throw new Error(NO_KERNEL);
      const request = ++this.requests;
      this.waiting.set(request, { resolve, reject });
      this.comm.send({ request, action, place: place ?? null });
    });
  }

  close(): void {
    this.comm = undefined;
    for (const { reject } of this.waiting.values()) reject(new Error(NO_KERNEL));
    this.waiting.clear();
  }
}

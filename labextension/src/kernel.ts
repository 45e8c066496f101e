import type { JupyterFrontEnd } from "@jupyterlab/application";
import { SessionContext } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";

/** 32 hexadecimal digits, which name a panel's kernel and the copy of its work. */
export function newKey(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** A Python literal. A file's name stays text, whatever is in it. */
export function literal(text: string): string {
  return JSON.stringify(text);
}

/** A kernel in `folder` that stops when it is disposed of. */
export async function startKernel(
  app: JupyterFrontEnd,
  folder: string,
  key: string,
  name: string,
): Promise<SessionContext> {
  const { sessions, kernelspecs } = app.serviceManager;
  const path = PathExt.join(folder, `tsm-${key}`);
  await app.serviceManager.ready;
  await sessions.stopIfNeeded(path); // the one that a reloaded page left behind
  const specs = kernelspecs.specs;
  const kernel = specs?.kernelspecs.python3 ? "python3" : specs?.default;
  const context = new SessionContext({
    sessionManager: sessions,
    specsManager: kernelspecs,
    path,
    name,
    type: "tsm",
    kernelPreference: { name: kernel, shutdownOnDispose: true },
  });
  await context.initialize();
  if (!context.session?.kernel) {
    context.dispose();
    throw new Error("JupyterLab could not start a Python kernel.");
  }
  return context;
}

export function failure(reply: { ename: string; evalue: string }): Error {
  const advice = reply.evalue.includes("'tsm_widgets'")
    ? " Install tsm_widgets where JupyterLab's Python 3 kernel runs."
    : "";
  return new Error(`${reply.ename}: ${reply.evalue}.${advice}`);
}

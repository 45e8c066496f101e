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
  // A reloaded page leaves its kernel behind, in another folder if the file has moved since.
  await sessions.refreshRunning();
  for (const old of [...sessions.running()]) {
    if (old.path.endsWith(`tsm-${key}`)) await sessions.shutdown(old.id);
  }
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

/** Bytes from a kernel, as JupyterLab's files and outputs hold them. */
export function base64(buffer: ArrayBuffer | ArrayBufferView): string {
  const bytes = ArrayBuffer.isView(buffer)
    ? new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength)
    : new Uint8Array(buffer);
  const pieces = [];
  // A function can take only so many arguments.
  for (let start = 0; start < bytes.length; start += 0x8000) {
    pieces.push(String.fromCharCode(...bytes.subarray(start, start + 0x8000)));
  }
  return btoa(pieces.join(""));
}

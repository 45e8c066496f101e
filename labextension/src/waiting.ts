/** Waits for `work` to succeed or fail, but no longer than so many milliseconds. */
export async function atMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  const timeout = new Promise((resolve) => setTimeout(resolve, milliseconds));
  await Promise.race([work.catch(() => {}), timeout]);
}

import type { LabWidgetManager } from "@jupyter-widgets/jupyterlab-manager";

type Size = { width: number; height: number };
type Figure = { el: HTMLElement; width?: number; getFigureSize(): Size };
type Loader = {
  loadClass(name: string, module: string, version: string): Promise<{ prototype: Figure }>;
};

const STAND_IN: Size = { width: 640, height: 250 };
let isDone = false;

/**
 * bqplot logs errors for a figure that is first drawn in a hidden tab, where it has no size. So
 * ours begin there with a size that stands in. bqplot measures them again when they come into view.
 */
export async function sizeHiddenFigures(manager: LabWidgetManager): Promise<void> {
  const { prototype } = await (manager as unknown as Loader).loadClass("Figure", "bqplot", "*");
  if (isDone) return;
  isDone = true;
  const measure = prototype.getFigureSize;
  prototype.getFigureSize = function (this: Figure) {
    const size = measure.call(this);
    const isFirst = this.width === undefined;
    return isFirst && !size.width && this.el.closest(".tsm-chart") ? STAND_IN : size;
  };
}

import { LabIcon } from "@jupyterlab/ui-components";

const PATHS = {
  workbench: "M3 17l4-7 4 5 4-10 6 8",
  jumps: "M3 17l2-2 2 2 2-2 2 1V7l3 1 2-2 2 2 3-1",
  crops: "M12 19V4m0 6L8 6m4 4l4-4m-4 9l-5-4m5 4l5-4",
  unitroots: "M19 11a7 7 0 1 0-14 0 7 7 0 1 0 14 0h-7",
  course: "M12 6C9 4 6 4 3 5v12c3-1 6-1 9 1 3-2 6-2 9-1V5c-3-1-6-1-9 1v12",
};

function draw(name: string, path: string): LabIcon {
  const line = 'fill="none" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"';
  const svgstr =
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">' +
    `<path ${line} stroke="#0a7cc1" d="${path}"/><path ${line} stroke="#d55e00" d="M3 22h18"/></svg>`;
  return new LabIcon({ name: `tsm:${name}`, svgstr });
}

export const icons = Object.fromEntries(
  Object.entries(PATHS).map(([name, path]) => [name, draw(name, path)]),
);

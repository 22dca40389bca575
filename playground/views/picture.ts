import { PICTURE, picture, presetOf } from "../presets.ts";
import type { Session } from "../session.ts";
import { byId, html } from "./dom.ts";

let original: ReturnType<typeof picture> | undefined;

function figureOf(title: string, pixels: ArrayLike<number>, clean: ArrayLike<number>): HTMLElement {
  const image = new ImageData(PICTURE.width, PICTURE.height);
  let squares = 0;
  for (let i = 0; i < pixels.length; i++) {
    image.data.fill(pixels[i], 4 * i, 4 * i + 3);
    image.data[4 * i + 3] = 255;
    squares += (pixels[i] - clean[i]) ** 2;
  }
  const canvas = html("canvas", { ...PICTURE, role: "img", "aria-label": title });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  const error = Math.sqrt(squares / pixels.length);
  const note = html("span", { class: "note" }, error > 0 ? ` off by ${error.toFixed(1)} grey levels (rms)` : "");
  return html("figure", {}, canvas, html("figcaption", {}, title, note));
}

export function drawPictures({ lanes, setup }: Session): void {
  byId("pictures").hidden = !presetOf(setup.problem)?.isPicture;
  if (byId("pictures").hidden) return;
  original ??= picture();
  const { pixels: noisy, clean } = original;
  byId("pictures").replaceChildren(
    figureOf("Noisy", noisy, clean),
    ...lanes.map(({ name, method, pixels }) => figureOf(`Denoised by ${method ?? name}`, pixels ?? noisy, clean)),
    figureOf("Original", clean, clean),
  );
}

// Any module may ask for the page to be drawn again, and app.js does the drawing.

let draw = () => {};
let isDrawing = false;
let isOutOfDate = false;

/** @param {() => void} drawPage */
export function drawWith(drawPage) {
  draw = drawPage;
  redraw();
}

/** Draw the page now. During a drawing, draw it again as soon as that ends. */
export function redraw() {
  isOutOfDate = true;
  if (isDrawing) return;
  isDrawing = true;
  try {
    while (isOutOfDate) {
      isOutOfDate = false;
      draw();
    }
  } finally {
    isDrawing = false;
  }
}

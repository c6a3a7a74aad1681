/** What a program can return, as `{ picture }`, to have it drawn. */
export interface Picture {
  /** `regions` gives each value a colour of its own, `heat` shades by size, and `bars` is a bar chart. */
  readonly style: 'regions' | 'heat' | 'bars';
  readonly values: ArrayLike<number>;
  /** The number of values in a row. */
  readonly width?: number;
}

const BAR_HEIGHT = 300;
const BAR_WIDTH = 8;

export function draw(canvas: HTMLCanvasElement, { style, values, width = values.length }: Picture): void {
  const list = Array.from(values);
  const most = list.reduce((a, b) => Math.max(a, b), 1);
  [canvas.width, canvas.height] =
    style === 'bars' ? [list.length * BAR_WIDTH, BAR_HEIGHT] : [width, Math.ceil(list.length / width)];
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  for (const [i, value] of list.entries()) {
    if (style === 'bars') {
      pen.fillStyle = '#2f7de1';
      pen.fillRect(i * BAR_WIDTH, BAR_HEIGHT, BAR_WIDTH - 1, (-BAR_HEIGHT * value) / most);
    } else {
      const heat = Math.log1p(value) / Math.log1p(most);
      pen.fillStyle =
        style === 'heat'
          ? `hsl(${250 - 200 * heat} 80% ${8 + 62 * heat}%)`
          : `hsl(${(value * 137.508) % 360} 60% ${45 + (value % 4) * 8}%)`;
      pen.fillRect(i % width, Math.floor(i / width), 1, 1);
    }
  }
}

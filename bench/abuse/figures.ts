/** One line of the report. `met` is present where the figure has a target. */
export const figure = (label: string, value: string | number, met?: boolean) => ({
  label,
  value,
  met,
});

export const allOf = (label: string, good: number, tried: number) =>
  figure(label, `${good} of ${tried}`, tried > 0 && good === tried);

export const median = (values: number[]) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

export const percent = (fraction: number) => `${(100 * fraction).toFixed(2)}%`;

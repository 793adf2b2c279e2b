/** Scrapes a server's metrics port, and gives the way to read a metric that has no labels. */
export async function gaugesAt(port: number) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  return (name: string) => {
    const value = new RegExp(`^${name} (.+)`, 'm').exec(text)?.[1];
    if (value === undefined) throw new Error(`The server has no metric ${name}`);
    return Number(value);
  };
}

// The cluster that the visitor has chosen, which every picture and table on the page highlights.

const listeners = new Set<() => void>();
let chosen: number | undefined;

export const focus = {
  get cluster(): number | undefined {
    return chosen;
  },
  set(cluster: number | undefined): void {
    chosen = cluster;
    for (const listener of listeners) listener();
  },
  /** Choosing the same cluster again clears the choice. */
  choose(cluster: number | undefined): void {
    focus.set(cluster === chosen ? undefined : cluster);
  },
  onChange(listener: () => void): void {
    listeners.add(listener);
  },
};

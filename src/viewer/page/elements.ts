/** Finds and creates elements of the page, and opens and saves files through them. */
function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

export const block = (id: string): HTMLElement => byId(id, HTMLElement);
export const button = (id: string): HTMLButtonElement => byId(id, HTMLButtonElement);
export const input = (id: string): HTMLInputElement => byId(id, HTMLInputElement);
export const select = (id: string): HTMLSelectElement => byId(id, HTMLSelectElement);

/** `children` that are strings become text, never markup. */
export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

export function onFiles(chooser: HTMLInputElement, use: (files: File[]) => void): void {
  chooser.addEventListener('change', () => {
    const files = [...(chooser.files ?? [])];
    // Or choosing the same file again would not count as a change.
    chooser.value = '';
    if (files.length > 0) use(files);
  });
}

/** The browser has started to save a file long before this, in milliseconds. */
const LINK_LIFETIME = 60_000;

export function save(name: string, content: Blob): void {
  create('a', { href: addressOf(content), download: name }).click();
}

export function addressOf(content: Blob): string {
  const address = URL.createObjectURL(content);
  setTimeout(() => URL.revokeObjectURL(address), LINK_LIFETIME);
  return address;
}

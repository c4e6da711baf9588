/** Hands files to the user. */
import { create } from './elements.js';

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

/** Files that are dropped on the page or chosen. */

import { button, find, say } from "./dom";
import type { Named } from "./link";

const MOST_FILES = 500; // the server refuses more

export function watchFiles(open: (files: Named[]) => void): void {
  const input = find<HTMLInputElement>("#files");
  for (const id of ["#open", "#choose"]) button(id, () => input.click());
  input.addEventListener("change", () => {
    open([...(input.files ?? [])].map((file) => [file.name, file]));
    input.value = "";
  });
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", event.dataTransfer?.types.includes("Files"));
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dropping");
  });
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    dropped([...(event.dataTransfer?.items ?? [])]).then(open, (error) => say(`Can't read that: ${error}`, "error"));
  });
}

async function dropped(items: DataTransferItem[]): Promise<Named[]> {
  // The items are gone after the first await.
  const things = items.map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const found: Named[] = [];
  for (const { entry, file } of things) {
    if (entry?.isDirectory) await gather(entry, found);
    else if (file) found.push([file.name, file]);
  }
  return found;
}

async function gather(entry: FileSystemEntry, found: Named[]): Promise<void> {
  if (found.length > MOST_FILES || entry.name.startsWith(".")) return;
  if (entry.isFile) {
    const file = await new Promise<File>((done, fail) => (entry as FileSystemFileEntry).file(done, fail));
    found.push([entry.fullPath.slice(1), file]);
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const batch = () => new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, fail));
  for (let entries = await batch(); entries.length; entries = await batch()) {
    for (const inner of entries) await gather(inner, found);
  }
}

/** Elements are made here and filled with text, never parsed, so that no name from a file can become markup. */

export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function find<T extends HTMLElement = HTMLElement>(selector: string): T {
  const element = document.querySelector<T>(selector);
  if (!element) throw new Error(`The page has no ${selector}.`);
  return element;
}

export function button(selector: string, action: () => void): HTMLButtonElement {
  const element = find<HTMLButtonElement>(selector);
  element.addEventListener("click", action);
  return element;
}

/** Leaves equal text alone, which spares a layout on every frame. */
export function write(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function titled(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** Follows a pressed pointer until it is let go, wherever it goes. */
export function follow(
  element: HTMLElement,
  start: PointerEvent,
  move: (event: PointerEvent) => void,
  end?: () => void,
): void {
  const stop = new AbortController();
  const finish = () => {
    stop.abort();
    end?.();
  };
  element.setPointerCapture(start.pointerId);
  element.addEventListener("pointermove", move, { signal: stop.signal });
  element.addEventListener("lostpointercapture", finish, { signal: stop.signal });
}

const NOTE_SECONDS = 8;
const MOST_MESSAGES = 3;

/** An error stays until it is closed. */
export function say(text: string, kind: "note" | "error" = "note"): void {
  const list = find("#messages");
  const close = make("button", { "aria-label": "Dismiss" }, "×");
  const message = make("div", { class: kind, role: kind === "error" ? "alert" : "status" }, make("p", {}, text), close);
  close.addEventListener("click", () => message.remove());
  for (const old of [...list.children]) if (old.firstChild?.textContent === text) old.remove();
  if (list.children.length >= MOST_MESSAGES) list.firstChild?.remove();
  list.append(message);
  if (kind === "note") setTimeout(() => message.remove(), NOTE_SECONDS * 1000);
}

export function clearErrors(): void {
  for (const error of document.querySelectorAll("#messages .error")) error.remove();
}

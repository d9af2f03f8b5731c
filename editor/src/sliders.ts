/** The sliders, as the server describes them. */

import { button, counted, find, make, titled, write } from "./dom";
import type { Control, Group, Rig, Send, Status } from "./types";

const STEPS = 1000;
const SNAP = 0.012; // of a slider's length, about its value at rest

type Dial = Omit<Control, "key" | "choices" | "folded">;

interface Row {
  element: HTMLElement;
  show: (value: number | string) => void;
}

export class Sliders {
  private rows = new Map<string, Row>();
  private groups = new Map<Group, HTMLElement>();
  private falloff?: Row;
  private rig?: Rig;
  private spread = { mirror: true, falloff: 0 };
  private readonly mirror = find<HTMLInputElement>("#mirror");

  constructor(private readonly send: Send) {
    this.mirror.addEventListener("change", () => this.setSpread({ mirror: this.mirror.checked }));
    button("#reset", () => send("reset"));
  }

  load(rig: Rig): void {
    this.rig = rig;
    this.rows.clear();
    this.groups = new Map(rig.groups.map((group) => [group, this.group(group)]));
    for (const owner of ["branch", "rib"]) {
      const own = [...this.groups].filter(([group]) => group.owner === owner);
      find(`#${owner}-sliders`).replaceChildren(...own.map(([, element]) => element));
    }
    const description = "How many neighbouring ribs on each side take a fading share of an edit";
    const control = {
      label: "Falloff",
      description,
      symbol: " ribs",
      least: 0,
      most: rig.mostFalloff,
      rest: 0,
      logarithmic: false,
    };
    this.falloff = slider(control, "Falloff", (value) =>
      this.setSpread({ falloff: Math.min(Math.max(Math.round(value), 0), rig.mostFalloff) }),
    );
    find("#falloff").replaceChildren(this.falloff.element);
  }

  show({ branch, ribs, values, mirror, falloff }: Status): void {
    const { name = "", colour = "", partner = -1 } = this.rig?.branches[branch] ?? {};
    const count = this.rig?.ribs.filter((rib) => rib.branch === branch).length ?? 0;
    const one = ribs.length === 1 ? this.rig?.ribs[ribs[0] ?? 0]?.name : undefined;
    write(find("#branch-name"), name);
    write(
      find("#rib-name"),
      one ?? (ribs.length ? counted(ribs.length, "rib") : count ? `All ${counted(count, "rib")}` : "No ribs"),
    );
    find("#swatch").style.setProperty("--colour", colour);
    find("#rib-sliders").hidden = !count;
    find("#falloff").classList.toggle("idle", !ribs.length);
    this.spread = { mirror, falloff };
    this.mirror.checked = mirror;
    this.mirror.parentElement?.classList.toggle("idle", partner < 0);
    this.falloff?.show(falloff);
    for (const [key, value] of Object.entries(values)) this.rows.get(key)?.show(value);
    for (const [group, element] of this.groups) {
      const own = group.controls.filter(({ key }) => key.split(".")[0] === group.key);
      element.classList.toggle(
        "edited",
        own.some(({ key, rest }) => Math.abs(Number(values[key]) - rest) > 1e-6),
      );
    }
  }

  private setSpread(change: Partial<Sliders["spread"]>): void {
    this.spread = { ...this.spread, ...change };
    this.send("spread", this.spread);
  }

  private group({ key, title, controls }: Group): HTMLElement {
    const reset = make("button", { class: "reset", "aria-label": `Reset ${title}`, title: `Reset ${title}` }, "Reset");
    reset.addEventListener("click", () => this.send("reset", { key }));
    const heading = make("div", { class: "title" }, make("h3", {}, title), reset);
    const element = make("section", { class: "group" }, heading);
    if (controls.some(({ folded }) => folded)) {
      const more = make(
        "button",
        { class: "more", "aria-label": `More of ${title}`, "aria-expanded": "false" },
        "More",
      );
      more.addEventListener("click", () =>
        more.setAttribute("aria-expanded", String(element.classList.toggle("open"))),
      );
      heading.append(more);
    }
    for (const control of controls) {
      const set = (value: number | string, gesture?: string) =>
        this.send("slide", { key: control.key, value, gesture });
      const row = control.choices.length ? choice(control, set) : slider(control, `${title} ${control.label}`, set);
      row.element.classList.toggle("folded", control.folded);
      this.rows.set(control.key, row);
      element.append(row.element);
    }
    return element;
  }
}

function choice({ choices, description }: Control, set: (value: string) => void): Row {
  const buttons = choices.map((name) => make("button", { value: name }, titled(name)));
  for (const each of buttons) each.addEventListener("click", () => set(each.value));
  const show = (value: number | string) => {
    for (const each of buttons) each.setAttribute("aria-pressed", String(each.value === value));
  };
  return { element: make("div", { class: "choice", title: description }, ...buttons), show };
}

/** Between a value and its place on the slider, from 0 to 1. */
function scaleOf({ least, most, logarithmic, symbol }: Dial): Record<"along" | "valueAt", (from: number) => number> {
  // A factor of one lies in the middle, with even ratios to either side.
  if (logarithmic)
    return {
      along: (value) => 0.5 + (0.5 * Math.log(value)) / Math.abs(Math.log(value < 1 ? least : most)),
      valueAt: (at) => (at < 0.5 ? least : most) ** Math.abs(2 * at - 1),
    };
  // Most poses take under a quarter turn, so that gets the middle half of a slider that goes all the way round.
  if (symbol === "°" && least === -most && most > 180)
    return {
      along: (value) => 0.5 + 0.5 * Math.sign(value) * Math.sqrt(Math.abs(value) / most),
      valueAt: (at) => most * (2 * at - 1) * Math.abs(2 * at - 1),
    };
  return { along: (value) => (value - least) / (most - least), valueAt: (at) => least + at * (most - least) };
}

function slider(control: Dial, name: string, set: (value: number, gesture?: string) => void): Row {
  const { least, most, rest, logarithmic, symbol } = control;
  const { along, valueAt } = scaleOf(control);
  const share = (value: number) => Math.min(Math.max(along(value) || 0, 0), 1);
  const digits = logarithmic ? 2 : least < 0 && most < 100 ? 1 : 0;
  const range = make("input", { type: "range", min: "0", max: String(STEPS), "aria-label": name });
  const field = make("input", { type: "text", inputmode: "decimal", "aria-label": `${name} value` });
  const element = make(
    "div",
    { class: "row", title: control.description },
    make("span", {}, control.label),
    range,
    field,
  );
  let [shown, gesture, typing]: [number, string | undefined, boolean] = [Number.NaN, undefined, false];

  const paint = (value: number) => {
    shown = value;
    range.value = String(Math.round(share(value) * STEPS));
    field.value = `${Number(value.toFixed(digits)).toFixed(digits)}${symbol}`;
    range.setAttribute("aria-valuetext", field.value);
    range.style.setProperty("--from", String(Math.min(share(value), share(rest))));
    range.style.setProperty("--to", String(Math.max(share(value), share(rest))));
  };
  const move = (value: number) => {
    paint(value);
    set(value, gesture);
  };
  range.addEventListener("pointerdown", () => {
    gesture = crypto.randomUUID();
    const stop = new AbortController();
    for (const type of ["pointerup", "pointercancel"]) {
      const end = () => {
        gesture = undefined;
        stop.abort();
      };
      addEventListener(type, end, { signal: stop.signal });
    }
  });
  range.addEventListener("input", () => {
    const at = range.valueAsNumber / STEPS;
    move(gesture && Math.abs(at - share(rest)) < SNAP ? rest : Number(valueAt(at).toFixed(digits + 1)));
  });
  range.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!way) return;
    event.preventDefault();
    move(Math.min(Math.max(shown + way * (logarithmic ? 0.05 : 1), least), most));
  });
  range.addEventListener("dblclick", () => move(rest));
  field.addEventListener("focus", () => field.select());
  field.addEventListener("input", () => {
    typing = true;
  });
  field.addEventListener("change", () => {
    const typed = Number.parseFloat(field.value.replace(",", "."));
    if (Number.isFinite(typed)) move(typed);
    else paint(shown);
    field.blur();
  });
  field.addEventListener("blur", () => {
    typing = false;
  });
  const show = (value: number | string) => {
    if (!gesture && !typing && value !== shown) paint(Number(value));
  };
  return { element, show };
}

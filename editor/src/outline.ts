/** The list of branches, with the ribs of the selected one. */

import { counted, find, make } from "./dom";
import type { Rig, Selection, Send, Status } from "./types";
import { extended } from "./view";

const DEEPEST = 4;

export class Outline {
  private rows: HTMLElement[] = [];
  private chips = new Map<number, HTMLElement>();
  private readonly ribList = make("div", { class: "ribs" });
  private ribsOf: number[][] = [];
  private rig?: Rig;
  private selection: Selection = { branch: -1, ribs: [] };

  constructor(
    private readonly send: Send,
    private readonly hover: (target: Selection | undefined) => void,
  ) {}

  load(rig: Rig): void {
    this.rig = rig;
    this.selection = { branch: -1, ribs: [] };
    this.ribsOf = rig.branches.map(() => []);
    for (const [rib, { branch }] of rig.ribs.entries()) this.ribsOf[branch]?.push(rib);
    this.rows = [];
    const below = (parent: number, depth: number): HTMLElement[] =>
      rig.branches.flatMap((branch, index) => {
        if (branch.parent !== parent) return [];
        const count = make("small", { "aria-hidden": "true" }, String(this.ribsOf[index]?.length));
        const row = this.picker(
          { branch: index, ribs: [] },
          branch.name,
          make("i"),
          make("span", {}, branch.name),
          count,
        );
        const item = make("li", {}, row);
        item.style.setProperty("--colour", branch.colour);
        item.style.setProperty("--depth", String(Math.min(depth, DEEPEST)));
        this.rows[index] = row;
        return [item, ...below(index, depth + 1)];
      });
    find("#branches").replaceChildren(...below(-1, 0));
    const remarks = [...rig.doubts, ...rig.notes];
    find("#remarks").hidden = !remarks.length;
    find("#remarks").classList.toggle("doubtful", rig.doubts.length > 0);
    find("#remarks summary").textContent = `${counted(remarks.length, "note")} on this mesh`;
    find("#remarks ul").replaceChildren(...remarks.map((text) => make("li", {}, text)));
  }

  show({ branch, ribs, editedRibs }: Status): void {
    if (branch !== this.selection.branch) {
      for (const [index, row] of this.rows.entries()) row.setAttribute("aria-pressed", String(index === branch));
      const chip = (rib: number, step: number) =>
        this.picker({ branch, ribs: [rib] }, this.rig?.ribs[rib]?.name ?? "", String(step + 1));
      this.chips = new Map(this.ribsOf[branch]?.map((rib, step) => [rib, chip(rib, step)]));
      this.ribList.replaceChildren(...this.chips.values());
      this.rows[branch]?.after(this.ribList);
      this.rows[branch]?.parentElement?.scrollIntoView({ block: "nearest" });
    }
    this.selection = { branch, ribs };
    for (const [rib, chip] of this.chips) {
      chip.setAttribute("aria-pressed", String(ribs.includes(rib)));
      chip.classList.toggle("edited", editedRibs.includes(rib));
    }
  }

  private picker(target: Selection, name: string, ...children: (Node | string)[]): HTMLElement {
    const element = make("button", { "aria-label": name, title: name }, ...children);
    element.addEventListener("click", (event) =>
      this.send("select", { ...extended(this.selection, target, event.shiftKey) }),
    );
    element.addEventListener("pointerenter", () => this.hover(target));
    element.addEventListener("pointerleave", () => this.hover(undefined));
    return element;
  }
}

/** What the server says. See fishbone_core/programs/editor. */

export interface Branch {
  name: string;
  parent: number;
  partner: number;
  nodes: number[];
  colour: string;
  reaches: boolean;
}

export interface Rib {
  name: string;
  branch: number;
  closed: boolean;
  points: number;
}

export interface Control {
  key: string;
  label: string;
  description: string;
  symbol: string;
  least: number;
  most: number;
  rest: number;
  logarithmic: boolean;
  choices: string[];
  folded: boolean;
}

export interface Group {
  key: string;
  title: string;
  owner: "rib" | "branch";
  controls: Control[];
}

export interface Rig {
  name: string;
  vertices: number;
  smooth: boolean;
  up: string;
  forward: [number, number, number] | null;
  /** The normal of its plane of symmetry. */
  sideways: [number, number, number] | null;
  notes: string[];
  doubts: string[];
  branches: Branch[];
  ribs: Rib[];
  nodes: number;
  groups: Group[];
  /** By name, what the rig lacks for it. */
  cycles: Record<string, string>;
  presets: string[];
  roles: string[];
  axes: string[];
  fps: number;
  lastFrame: number;
  mostFalloff: number;
}

/** A branch, with some of its ribs or, if there are none, all. */
export interface Selection {
  branch: number;
  ribs: number[];
}

export interface Status extends Selection {
  mirror: boolean;
  falloff: number;
  values: Record<string, number | string>;
  editedRibs: number[];
  keys: number[];
  motion: string;
  playhead: number;
  frames: number;
  canUndo: boolean;
  canRedo: boolean;
}

/** Only `notes` while no mesh is open, and `rig` only when it is new to the page. */
export interface State {
  notes: string[];
  model?: number;
  shape?: number;
  status?: Status;
  rig?: Rig;
}

export type Send = (name: string, args?: Record<string, unknown>) => void;

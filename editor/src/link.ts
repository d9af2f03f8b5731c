/** The line to the server: one request at a time, and of a drag's waiting moves only the last. */

import { clearErrors, find, say } from "./dom";
import type { Send, State } from "./types";

const MOST_BYTES = 256 * 2 ** 20; // the server refuses more
const POLL_MS = 200;
const ENDED = "The editor has stopped. Run fishbone edit again, and open the address that it prints.";
const REPLACEABLE = new Set(["seek", "spread"]);

export type Named = [name: string, file: File];

interface Job {
  /** A waiting job gives way to a later one of the same kind. */
  kind?: unknown;
  run: () => Promise<void>;
}

export class Link {
  private waiting: Job[] = [];
  private running = false;
  private has: Pick<State, "model" | "shape"> = {};

  constructor(
    private readonly show: (state: State, floats: Float32Array) => Promise<void>,
    private readonly onError: () => void,
  ) {}

  get idle(): boolean {
    return !this.running;
  }

  readonly send: Send = (name, args = {}) => {
    const model = this.has.model; // whose indices the arguments hold
    const run = async () => {
      const holdsIndices = Object.keys(args).length > 0;
      if (holdsIndices && model !== this.has.model) return;
      await this.take(await post("command", JSON.stringify({ name, arguments: args, ...this.has })));
    };
    this.add({ kind: args.gesture ?? (REPLACEABLE.has(name) ? name : undefined), run });
  };

  open(files: Named[]): void {
    if (!files.length) return;
    const run = async () => {
      if (files.reduce((sum, [, file]) => sum + file.size, 0) > MOST_BYTES) {
        throw new Error("The files are over 256 MB; start the editor with the mesh instead: fishbone edit MESH");
      }
      const list = new TextEncoder().encode(JSON.stringify(files.map(([name, file]) => [name, file.size])));
      const body = new Blob([new Uint32Array([list.length]), list, ...files.map(([, file]) => file)]);
      const answer = await post("open", body);
      clearErrors();
      await this.take(answer);
    };
    this.add({ run });
  }

  download(kind: string): void {
    const run = async () => {
      const [head, data] = unpacked<{ name: string; notes: string[] }>(await post("export", JSON.stringify({ kind })));
      const anchor = document.createElement("a");
      anchor.href = URL.createObjectURL(new Blob([data]));
      anchor.download = head.name;
      anchor.click();
      setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
      say([`Exported ${head.name}.`, ...head.notes].join(" "));
    };
    this.add({ run });
  }

  private async take(packet: ArrayBuffer): Promise<void> {
    const [state, data] = unpacked<State>(packet);
    await this.show(state, new Float32Array(packet, data.byteOffset));
    this.has = { model: state.model, shape: state.shape };
    if (state.notes.length) say(state.notes.join(" "));
  }

  private add(job: Job): void {
    if (job.kind && this.waiting.at(-1)?.kind === job.kind) this.waiting.pop();
    this.waiting.push(job);
    if (!this.running) void this.work();
  }

  private async work(): Promise<void> {
    this.running = true;
    document.body.setAttribute("aria-busy", "true");
    for (let job = this.waiting.shift(); job; job = this.waiting.shift()) {
      const finish = watchProgress();
      try {
        await job.run();
      } catch (error) {
        say(error instanceof Error ? error.message : String(error), "error");
        this.onError();
      }
      finish();
    }
    this.running = false;
    document.body.setAttribute("aria-busy", "false");
  }
}

export async function request(path: string, options?: RequestInit): Promise<ArrayBuffer> {
  const response = await fetch(path, options).catch(() => {
    throw new Error(ENDED);
  });
  if (!response.ok) throw new Error(await response.text());
  return response.arrayBuffer();
}

function post(path: string, body: BodyInit): Promise<ArrayBuffer> {
  return request(path, { method: "POST", body });
}

function unpacked<Head>(packet: ArrayBuffer): [Head, Uint8Array<ArrayBuffer>] {
  const length = new DataView(packet).getUint32(0, true);
  return [JSON.parse(new TextDecoder().decode(new Uint8Array(packet, 4, length))), new Uint8Array(packet, 4 + length)];
}

/** Shows the stage of any request that takes long, until the result is called. */
function watchProgress(): () => void {
  let done = false;
  const poll = async () => {
    const answer = await fetch("progress").catch(() => undefined);
    const [stage, share]: [string, number] = answer?.ok ? await answer.json() : ["", 0];
    if (done) return;
    if (stage) {
      find("#busy").hidden = false;
      find("#stage").textContent = `${stage}…`;
      find<HTMLProgressElement>("#busy progress").value = Math.max(share, 0.04);
    }
    timer = setTimeout(poll, POLL_MS);
  };
  let timer = setTimeout(poll, POLL_MS);
  return () => {
    done = true;
    clearTimeout(timer);
    find("#busy").hidden = true;
  };
}

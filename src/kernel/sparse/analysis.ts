import { atOnce, inSlices } from "../runtime/slices.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Pattern } from "./pattern.js";

const HEADER_DOUBLES = 16;
/** Dissection is tried where factoring takes more multiply-adds than this for each entry of the matrix, and thoroughly. */
const WORTH_DISSECTING = 1500;
const WORTH_COARSENING = 5000;

/** What factoring takes in one order, if no pivot is delayed. */
interface Plan {
  /** The kernels' `Structure`. */
  readonly header: Vector;
  /** The entries of L, its diagonal included, and the length of the supernodes' lists of rows. */
  readonly fill: number;
  readonly rowCount: number;
  /** In doubles, and in multiply-adds. */
  readonly room: number;
  readonly work: number;
}

/** The order in which to factor a pattern from `lowerTriangle`: by minimum degree, or nested dissection if that is better. */
export class Analysis {
  readonly plan: Plan;
  readonly rows: Indices;
  readonly cols: Indices;
  private readonly starts: Indices;
  private readonly lists: Indices;

  constructor(
    private readonly workspace: Workspace,
    readonly n: number,
    pattern: Pattern,
    /** Ranking pivots by fill saves a quarter or more of the work on KKT matrices, and adds as much on plane meshes. */
    private readonly isKkt: boolean,
  ) {
    const count = pattern.rows.length;
    [this.rows, this.cols] = [workspace.indicesOf(pattern.rows), workspace.indicesOf(pattern.cols)];
    [this.starts, this.lists] = [workspace.indices(n + 1), workspace.indices(2 * (count - n))];
    const stages = workspace.indices(n);
    this.listNeighbours();
    this.plan = this.planFor(stages);
    if (this.plan.work <= WORTH_DISSECTING * count) return;
    const free = workspace.mark();
    this.dissect(stages, this.plan.work > WORTH_COARSENING * count);
    const dissected = this.planFor(stages);
    if (dissected.work < this.plan.work) this.plan = dissected;
    else free();
  }

  private listNeighbours(): void {
    const { workspace, n, rows, cols, starts, lists } = this;
    workspace.kernels.listNeighbours(n, rows.length, rows.address, cols.address, starts.address, lists.address);
  }

  private dissect(stages: Indices, isThorough: boolean): void {
    const { workspace, n, starts, lists } = this;
    workspace.briefly(() => {
      const { address, length } = workspace.scratch(
        (isThorough ? 2 : 1) * 8 * n + (isThorough ? 6 : 1) * lists.length + 2048,
      );
      const graph = [n, starts.address, lists.address, stages.address] as const;
      atOnce(inSlices(workspace, (from) => workspace.kernels.dissect(from, ...graph, isThorough, address, length)));
    });
  }

  private planFor(stages: Indices): Plan {
    const { workspace, n } = this;
    const { kernels } = workspace;
    const graph = [n, this.starts.address, this.lists.address] as const;
    const [header, order, arrays] = [
      workspace.vector(HEADER_DOUBLES),
      workspace.indices(n),
      workspace.indices(6 * n + 64),
    ];
    return workspace.briefly(() => {
      const scratch = workspace.scratch(this.lists.length + 9 * n + 96).address;
      atOnce(
        inSlices(workspace, (from) =>
          kernels.minimumDegreeOrder(from, ...graph, stages.address, this.isKkt, order.address, scratch),
        ),
      );
      this.listNeighbours();
      kernels.findSupernodes(header.address, ...graph, order.address, arrays.address, scratch);
      const [fill, rowCount, room, work] = [0, 1, 2, 3].map((slot) => kernels.result(slot));
      return { header, fill, rowCount, room, work };
    });
  }
}

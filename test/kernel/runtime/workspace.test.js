import { describe, expect, test } from "vitest";
import { BACKENDS, expectRefusal } from "../../helpers.js";

describe.each(BACKENDS)("workspaces on $name", (backend) => {
  test("vectors survive the memory's growth", () => {
    const workspace = backend.create(0);
    const early = workspace.vectorOf([1, 2, 3]);
    expect(early.data).toHaveLength(3);
    workspace.vector(1e6).fill(7);
    expect(workspace.epoch).toBeGreaterThan(0);
    early.data[0] = 4;
    expect(early.sum()).toBe(9);
  });

  test("a returned workspace is lent again, cleared, and never to two runs at once", () => {
    const first = backend.with(0, (workspace) => workspace.vector(100).fill(1).workspace);
    backend.with(0, (outer) => {
      expect(outer).toBe(first);
      expect(outer.vector(100).maxNorm()).toBe(0);
      backend.with(0, (inner) => expect(inner).not.toBe(outer));
    });
  });

  test("an allocation past the limit is refused, and the workspace still works", () => {
    backend.with(0, (workspace) => {
      expectRefusal(() => workspace.vector(1e9), "x0", /7\.45 GiB.*limit/);
      expect(workspace.vector(3).fill(2).sum()).toBe(6);
    });
  });
});

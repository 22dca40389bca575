import { test } from "vitest";
import { SecantPair } from "../../../src/kernel/vector/secant-pair.js";
import { SecantMatrix } from "../../../src/steps/quasi-newton/secant-hessian.js";
import { BACKENDS, expectClose, forAll, randomVector } from "../../helpers.js";

test.each(["bfgs", "sr1", "psb"])("the %s update gives B·s = y", (formula) => {
  for (const backend of BACKENDS) {
    forAll([], (random) =>
      backend.with(1000, (workspace) => {
        const [secant, pair, image] = [
          new SecantMatrix(workspace, 5, formula),
          new SecantPair(workspace, 5),
          workspace.vector(5),
        ];
        secant.matrix.rows.setIdentity(2);
        for (let count = 0; count < 4; count++) {
          pair.s.load(randomVector(random, 5));
          pair.y.load(pair.s.data.map((entry) => entry * random.between(0.5, 5)));
          pair.remeasure();
          secant.update(pair);
          secant.matrix.multiply(image, pair.s);
          expectClose(image.data, pair.y.data, 1e-9);
        }
      }),
    );
  }
});

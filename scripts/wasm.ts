import binaryen from "binaryen";

const { SIMD128, BulkMemory, BulkMemoryOpt, NontrappingFPToInt, SignExt, MutableGlobals } = binaryen.Features;
const INLINED = { anywhere: 40, ofOneCaller: 200 };

/** The binary after a change to its module. */
export function rewritten(binary: Uint8Array, change: (module: binaryen.Module) => void): Uint8Array {
  const module = binaryen.readBinary(binary);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | NontrappingFPToInt | SignExt | MutableGlobals);
  change(module);
  return module.emitBinary();
}

/** The compiler inlines either whole loops too, which costs 3 kB, or not even accessors, which costs a third of the speed. */
export function inlineAccessors(module: binaryen.Module): void {
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setFlexibleInlineMaxSize(INLINED.anywhere);
  binaryen.setOneCallerInlineMaxSize(INLINED.ofOneCaller);
  binaryen.setAllowInliningFunctionsWithLoops(false);
  // Accessors are made of accessors.
  module.optimize();
  module.optimize();
}

/** Where the arithmetic runs. Pass one as the `backend` option; the default is Wasm SIMD. */
export interface Backend {
  readonly name: string;
  /** The most bytes that one run may use. */
  readonly memoryLimit: number;
}

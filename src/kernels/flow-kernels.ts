/** What assembly/flows.ts and assembly/transport.ts export, and document. Arrays are passed by address. */
export interface FlowKernels {
  addProducts(
    out: number,
    a: number,
    stepI: number,
    stepK: number,
    b: number,
    terms: number,
    width: number,
    bytes: number,
  ): void;
  setDropProducts(start: number, end: number, u: number, v: number, width: number): void;
  addOutflows(start: number, end: number, u: number, sums: number, width: number): void;
  advanceTransport(record: number, step: number): void;
}

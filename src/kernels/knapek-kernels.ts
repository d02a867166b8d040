/** The exports of `assembly/knapek`, which describes them. Records and vectors are addresses, and (j, k) is a row. */
export interface KnapekKernels {
  prepareLevel(level: number): void;
  assembleRow(level: number, cells: number, scale: number, j: number, k: number): void;
  energyRow(
    level: number,
    correctorX: number,
    correctorY: number,
    correctorZ: number,
    energySums: number,
    j: number,
    k: number,
  ): void;
  weightsRow(prolongation: number, clamp: boolean, noise: number, cancellations: number, j: number, k: number): void;
  galerkinRow(prolongation: number, coarse: number, j: number, k: number): void;
  assemblePlaneRow(level: number, cells: number, scale: number, j: number): void;
  energyPlaneRow(level: number, energySums: number, j: number): void;
  weightsPlaneRow(prolongation: number, clamp: boolean, noise: number, cancellations: number, j: number): void;
  galerkinPlaneRow(prolongation: number, coarse: number, j: number): void;
  relaxRow(level: number, u: number, b: number, direction: number, j: number, k: number): void;
  residualRow(level: number, r: number, u: number, b: number, j: number, k: number): void;
  correctorResidualRow(level: number, r: number, w: number, axis: number, j: number, k: number): void;
  restrictRow(
    prolongation: number,
    coarse: number,
    coarseVector: number,
    fineVector: number,
    j: number,
    k: number,
  ): void;
  interpolateRow(
    prolongation: number,
    coarse: number,
    fineVector: number,
    coarseVector: number,
    correctorAxis: number,
    j: number,
    k: number,
  ): void;
}

/** The wiring, as plain JSON. An edge runs from the bean that needs to the one that is needed. */
export interface Graph {
  /** A key that nothing provides is a node in the state `Missing`. */
  nodes: { id: string; label: string; state: string }[];
  /** `kind` is how it is needed, such as `constructor`, `property` or `lazy`. */
  edges: { from: string; to: string; kind: string; satisfied: boolean }[];
}

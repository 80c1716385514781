/** What each format draws, and what `--format json` prints. The page reads it too, so it imports nothing. */
export interface Wiring {
  readonly complete: boolean;
  readonly problems: readonly {
    readonly kind: string;
    readonly message: string;
    readonly beans: readonly string[];
    readonly blocked: readonly string[];
  }[];
  readonly nodes: readonly WiringNode[];
  readonly edges: readonly { readonly from: string; readonly to: string; readonly kind: string }[];
}

export interface WiringNode {
  readonly id: string;
  readonly label: string;
  readonly kind: 'bean' | 'missing' | 'deployment' | 'module';
  readonly status: 'ok' | 'cause' | 'casualty';
  readonly deployment?: string;
}

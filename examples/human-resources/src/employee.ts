export interface Employee {
  readonly name: string;
  readonly age: number;
  readonly city: string;
}

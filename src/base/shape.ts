/** A shape is written once, as a schema, and its type is inferred. Only a command that checks a file builds it. */
import type * as z from 'zod/mini';

export type Shape = () => z.ZodMiniType;

export const shape = <Schema extends z.ZodMiniType>(build: () => Schema): (() => Schema) => build;

export type TypeOf<Build extends Shape> = z.output<ReturnType<Build>>;

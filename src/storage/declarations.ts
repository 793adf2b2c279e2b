import { catalogue, type Declaration, type Kind, type Records } from './catalogue.ts';

type AnyDeclaration = Required<Declaration<Records[Kind]>>;

/** The catalogue as drivers see it: every kind alike. */
export const declarations = new Map(
  Object.entries(catalogue).map(([kind, declared]) => [
    kind as Kind,
    { keys: {}, indexes: {}, ...declared } as AnyDeclaration,
  ]),
);

export function declarationOf(kind: Kind): AnyDeclaration {
  const declaration = declarations.get(kind);
  if (!declaration) throw new TypeError(`The catalogue has no kind "${kind}"`);
  return declaration;
}

export function declared<Part extends keyof AnyDeclaration>(kind: Kind, part: Part, name: string) {
  const named = declarationOf(kind)[part];
  if (!Object.hasOwn(named, name))
    throw new TypeError(`"${name}" is not among the ${part} of ${kind}`);
  return named[name] as AnyDeclaration[Part][string];
}

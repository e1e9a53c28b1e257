// What the compiler can tell from the arguments of a step.

/** An option's value in the rest arguments of a call. */
export type OptionOf<Given extends readonly unknown[], Key, Default> = Given extends readonly []
  ? Default
  : ValueOr<Given[0], Key, Default>;

export type ArgumentOr<Given extends readonly unknown[], Default> = Given extends readonly []
  ? Default
  : Exclude<Given[0], undefined> | (undefined extends Given[0] ? Default : never);

export type ValueOr<Options, Key, Default> = Options extends undefined
  ? Default
  : Key extends keyof Options
    ? Exclude<Options[Key], undefined> | (undefined extends Options[Key] ? Default : never)
    : Default;

/** `[name, value]` for each entry of an object or of a list of pairs, and `undefined` if they are not known. */
export type Entries<Given> = Given extends readonly unknown[]
  ? number extends Given['length']
    ? undefined
    : Given[number]
  : Given extends Iterable<unknown>
    ? undefined
    : { [K in keyof Given]-?: [K extends number ? `${K}` : K, Given[K]] }[keyof Given];

/** The names in an argument. A result that first tests these waits while one is generic, and so keeps its name in a declaration. */
export type NamesIn<Given> = Given extends string
  ? Given
  : Given extends readonly (infer Item)[]
    ? unknown extends Item
      ? never
      : NamesIn<Item>
    : keyof Given | Extract<Given[keyof Given], string>;

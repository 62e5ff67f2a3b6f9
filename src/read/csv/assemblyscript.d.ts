/** AssemblyScript's integer, for the files that both languages compile. */
type i32 = number;

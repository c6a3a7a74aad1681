/** AssemblyScript's integer, for the layout files that both languages compile. */
type i32 = number;

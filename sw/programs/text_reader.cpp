// Readers and writers of programs.

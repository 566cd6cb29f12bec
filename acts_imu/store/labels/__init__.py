"""The files of annotation programs: a module a program."""

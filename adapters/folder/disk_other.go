//go:build !linux

package folder

const plainFileOnly = 0

func renameNoReplace(from, to string) error { return renameIfFree(from, to) }

func inspect(string) inspection { return inspection{} }

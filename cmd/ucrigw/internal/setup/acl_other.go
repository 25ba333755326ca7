//go:build !linux

package setup

func hasACL(string) bool { return false }

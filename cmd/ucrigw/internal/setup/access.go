package setup

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/internal/yamlfile"
)

// The Debian package runs the gateway as packageUser, on the files in packageFolder.
const (
	packageUser   = "ucrigw"
	packageFolder = "/etc/ucrigw"
)

// The bits of a file's mode, for one of owner, group and others.
const (
	mayRead  fs.FileMode = 4
	mayWrite fs.FileMode = 2
	mayEnter fs.FileMode = 1
)

// ServiceUser guesses who runs the gateway: the package's user, or else the
// owner of data_dir. It returns "" if that is unknown, root, or this process's user.
func (in *Installation) ServiceUser() string {
	account, err := user.Lookup(packageUser)
	if err != nil || !sameFile(filepath.Dir(in.config.path), packageFolder) {
		info, err := os.Stat(in.dataDir())
		if err != nil {
			return ""
		}
		uid, _, known := ownerOf(info)
		if account, err = user.LookupId(strconv.Itoa(uid)); !known || err != nil {
			return ""
		}
	}
	if account.Uid == "0" || account.Uid == strconv.Itoa(os.Geteuid()) {
		return ""
	}
	return account.Username
}

func (in *Installation) dataDir() string {
	if dir := in.file("data_dir"); dir != "" {
		return dir
	}
	return in.path("data")
}

// CheckAccess names the files that a user cannot read, although this process
// can, and a data_dir in which that user cannot write.
func (in *Installation) CheckAccess(username string) error {
	if runtime.GOOS == "windows" {
		return errors.New("access lists cannot be checked on Windows; run the check as that user")
	}
	account, err := user.Lookup(username)
	if err != nil {
		return fmt.Errorf("there is no user %q on this machine; name the one that runs the gateway", username)
	}
	if account.Uid == "0" {
		return nil
	}
	groups, _ := account.GroupIds() // The primary one may do.
	access := accessCheck{User: account, groups: append(groups, account.Gid)}
	for _, path := range in.namedFiles() {
		access.require(path, mayRead)
	}
	// The gateway makes a data_dir that is missing.
	dir := in.dataDir()
	for !exists(dir) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	if dir == in.dataDir() {
		access.require(dir, mayRead|mayWrite)
		entries, _ := filepath.Glob(filepath.Join(dir, "ucrigw.*"))
		for _, path := range entries {
			access.require(path, mayRead|mayWrite)
		}
	} else if !access.allows(dir, mayWrite) {
		access.problems = append(access.problems, fmt.Sprintf("data_dir is missing, and %s cannot make it; run: install -d -m 700 -o %[1]s %s", username, shell.Quote(in.dataDir())))
	}
	if len(access.problems) == 0 {
		return nil
	}
	return errors.New(strings.Join(access.problems, "\n"))
}

// namedFiles returns the configuration and the files that it and its mappings name.
func (in *Installation) namedFiles() []string {
	files := []string{in.config.path}
	for key, node := range scalars(in.root) {
		switch path := in.path(expanded(node)); {
		case path == "":
		case strings.HasSuffix(key, "_file"):
			files = append(files, path)
		case key == "mapping":
			files = appendMapping(files, path)
		case key == "schema_dirs":
			_ = filepath.WalkDir(path, func(path string, _ fs.DirEntry, _ error) error {
				files = append(files, path)
				return nil
			})
		}
	}
	return files
}

// appendMapping takes each value that is the name of a file as one: address books,
// tables, samples and other mappings come under many keys.
func appendMapping(files []string, path string) []string {
	if slices.Contains(files, path) {
		return files
	}
	files = append(files, path)
	mapping, err := yamlfile.Read(path)
	if err != nil {
		return files
	}
	for key, node := range scalars(mapping.Root) {
		named := resolve(path, node.Value)
		switch info, err := os.Stat(named); {
		case err != nil || !info.Mode().IsRegular():
		case key == "extends":
			files = appendMapping(files, named)
		default:
			files = append(files, named)
		}
	}
	return files
}

// accessCheck judges files by their modes, as the kernel would for a user.
type accessCheck struct {
	*user.User

	groups   []string
	problems []string
}

// require notes what keeps the user from a file, or from a folder on the way to it.
func (c *accessCheck) require(path string, needed fs.FileMode) {
	path, _ = filepath.Abs(path)
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return // Loading reports a file that must exist.
	}
	for _, dir := range []string{path, target} {
		for dir != filepath.Dir(dir) {
			if dir = filepath.Dir(dir); !c.allows(dir, mayEnter) {
				c.report("enter", dir, "chgrp %s %s && chmod g+x %[2]s", c.groupName())
			}
		}
	}
	switch {
	case c.allows(target, needed):
	case needed&mayWrite != 0:
		c.report("write to", target, "chown -R %s %s && chmod -R u+rwX %[2]s", c.Username)
	default:
		c.report("read", target, "chgrp %s %s && chmod g+rX %[2]s", c.groupName())
	}
}

func (c *accessCheck) report(action, path, remedy, owner string) {
	problem := fmt.Sprintf("%s cannot %s %s; run: %s", c.Username, action, path, fmt.Sprintf(remedy, owner, shell.Quote(path)))
	if !slices.Contains(c.problems, problem) {
		c.problems = append(c.problems, problem)
	}
}

func (c *accessCheck) allows(path string, needed fs.FileMode) bool {
	info, err := os.Stat(path)
	if err != nil || hasACL(path) {
		return true
	}
	if info.IsDir() {
		needed |= mayEnter
	}
	granted := info.Mode().Perm()
	switch uid, gid, _ := ownerOf(info); {
	case strconv.Itoa(uid) == c.Uid:
		granted >>= 6
	case slices.Contains(c.groups, strconv.Itoa(gid)):
		granted >>= 3
	}
	return granted&needed == needed
}

func (c *accessCheck) groupName() string {
	if group, err := user.LookupGroupId(c.Gid); err == nil {
		return group.Name
	}
	return c.Gid
}

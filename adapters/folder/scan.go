package folder

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// entry is a file in the inbox that a rule is for.
type entry struct {
	// path is the name on the file system, and topic the one below the inbox.
	path, topic string
	size        int64
	modified    time.Time
	// marker is the path of the file's marker, if that is there.
	marker string
}

func (e entry) unchanged(size int64, modified time.Time) bool {
	return e.size == size && e.modified.Equal(modified)
}

// listing is what one look into the inbox has found.
type listing struct {
	// entries has the oldest first.
	entries []entry
	// strays has the topics of files and subfolders that no rule is for.
	strays []string
	// loneMarkers has the markers without a file. Each would release the next file of its name too early.
	loneMarkers []string
	// problem is set if a subfolder could not be listed.
	problem error
}

func listInbox(files fileSystem, inbox string) ([]fs.FileInfo, error) {
	found, err := files.List(inbox)
	if err != nil {
		return nil, cmp.Or(findFolder(files, inboxPart, inbox), fmt.Errorf("listing the inbox %s: %w", inbox, err))
	}
	return found, nil
}

// scan lists the inbox, and the subfolders that the filters lead into. It polls,
// because shares give no notice of what other machines write.
func (a *adapter) scan(files fileSystem, wanted filters) (*listing, error) {
	found, err := listInbox(files, a.inbox)
	if err != nil {
		return nil, err
	}
	result := &listing{}
	a.scanFolder(files, result, a.inbox, "", found, wanted)
	slices.SortFunc(result.entries, func(a, b entry) int { return cmp.Or(a.modified.Compare(b.modified), cmp.Compare(a.path, b.path)) })
	slices.Sort(result.strays)
	slices.Sort(result.loneMarkers)
	return result, nil
}

func (a *adapter) scanFolder(files fileSystem, result *listing, folder, prefix string, found []fs.FileInfo, wanted filters) {
	markers := a.markersAmong(found)
	for _, marker := range a.loneMarkers(found, markers) {
		result.loneMarkers = append(result.loneMarkers, prefix+topicOf(marker))
	}
	for _, info := range found {
		name, full := topicOf(info.Name()), join(folder, info.Name())
		switch {
		case isHidden(name), matchesAny(a.ignore, name), a.isMarker(info), a.isOwnFolder(full):
		case info.IsDir() && len(wanted.below(name)) > 0:
			inner, err := files.List(full)
			if err != nil {
				result.problem = fmt.Errorf("listing %s: %w", full, err)
			}
			a.scanFolder(files, result, full, prefix+name+"/", inner, wanted.below(name))
		case info.IsDir():
			result.strays = append(result.strays, prefix+name+"/")
		case info.Mode().IsRegular() && wanted.take(name):
			file := entry{path: full, topic: prefix + name, size: info.Size(), modified: info.ModTime()}
			whole, stem := markerKeys(info.Name())
			if marker := cmp.Or(markers[whole], markers[stem]); marker != "" {
				file.marker = join(folder, marker)
			}
			result.entries = append(result.entries, file)
		case !isTemporary(name):
			result.strays = append(result.strays, prefix+name)
		}
	}
}

func (a *adapter) isOwnFolder(name string) bool {
	return name == a.outbox || name == a.archive || name == join(a.inbox, rejectedName)
}

func (a *adapter) isMarker(info fs.FileInfo) bool {
	return a.marker != "" && !info.IsDir() && strings.HasSuffix(strings.ToLower(info.Name()), strings.ToLower(a.marker))
}

// markersAmong returns the markers' names, each under that name in lower case and without its ending.
func (a *adapter) markersAmong(found []fs.FileInfo) map[string]string {
	markers := map[string]string{}
	for _, info := range found {
		if a.isMarker(info) {
			markers[strings.TrimSuffix(strings.ToLower(info.Name()), strings.ToLower(a.marker))] = info.Name()
		}
	}
	return markers
}

// markerKeys returns the two keys under which markersAmong may have a file's marker.
func markerKeys(name string) (whole, stem string) {
	whole = strings.ToLower(name)
	return whole, strings.TrimSuffix(whole, path.Ext(whole))
}

// loneMarkers returns the names of the markers that belong to nothing in found.
func (a *adapter) loneMarkers(found []fs.FileInfo, markers map[string]string) []string {
	lone := maps.Clone(markers)
	for _, info := range found {
		if !a.isMarker(info) {
			whole, stem := markerKeys(info.Name())
			delete(lone, whole)
			delete(lone, stem)
		}
	}
	return slices.DeleteFunc(slices.Collect(maps.Values(lone)), func(name string) bool { return isHidden(name) || matchesAny(a.ignore, topicOf(name)) })
}

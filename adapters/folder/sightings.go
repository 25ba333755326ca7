package folder

import (
	"time"
)

// writerPatience is how long the gateway waits for a writer that keeps a file
// open, empty or locked, before it takes the file or reports it.
const writerPatience = 30 * time.Second

// sighting is what the gateway knows of a file from its looks so far.
type sighting struct {
	entry
	// since is the first look that found the file as it is, and completeSince the first that found it complete.
	since, completeSince time.Time
	// failure is why the file could not be read or put away, at triedAt.
	failure error
	triedAt time.Time
	// reported says that a dead letter has told that the file cannot be read.
	reported bool
}

// sightings follows the files of the inbox from look to look, by this machine's
// clock alone. A file's own date proves nothing, since copies keep it.
type sightings struct {
	settle      time.Duration
	needsMarker bool
	// files is in the order of the last listing.
	files []*sighting
}

func (s *sightings) update(entries []entry, now time.Time) {
	known := make(map[string]*sighting, len(s.files))
	for _, file := range s.files {
		known[file.path] = file
	}
	s.files = make([]*sighting, len(entries))
	for i, e := range entries {
		file := known[e.path]
		if file == nil || !file.unchanged(e.size, e.modified) || file.marker != e.marker {
			file = &sighting{entry: e, since: now}
		}
		s.files[i] = file
	}
}

// complete returns the files that can be taken now, oldest first.
func (s *sightings) complete(now time.Time) (ready []*sighting) {
	// Two looks are needed even without settling: one may miss a file and find a later one.
	settled := func(since time.Time) bool { return now.After(since) && now.Sub(since) >= s.settle }
	olderIsSettling := false
	for _, file := range s.files {
		switch {
		case s.needsMarker && file.marker == "":
		case !settled(file.since):
			olderIsSettling = true
		case file.size == 0 && s.settle > 0 && now.Sub(file.since) < writerPatience:
			// Writers create a file, and only then collect what to write.
		default:
			if file.completeSince.IsZero() {
				file.completeSince = now
			}
			// An older file goes first, but one that keeps changing holds up no other for long.
			if !olderIsSettling || settled(file.completeSince) {
				ready = append(ready, file)
			}
		}
	}
	return ready
}

package ucri1

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
)

const (
	// askEvery is how often at most a station's calls for one catalogue become a request.
	askEvery = time.Minute
	// firstAnswerWait is how long a station waits for a catalogue of which there is no earlier answer.
	firstAnswerWait = 3 * time.Second
	answerPoll      = 50 * time.Millisecond
	// maxCatalogueBytes is what a checkpoint holds.
	maxCatalogueBytes = 1 << 20
)

type classification struct {
	Abbreviation string `yaml:"abbreviation" json:"abbreviation" required:"true" doc:"The keyword, such as B3."`
	Description  string `yaml:"description" json:"description" doc:"What it means."`
	Group        string `yaml:"group" json:"classificationGroup" doc:"The group that it belongs to."`
}

type resourceType struct {
	Abbreviation string `yaml:"abbreviation" json:"abbreviation" required:"true" doc:"The type, such as RTW."`
	Description  string `yaml:"description" json:"description" doc:"What it means."`
}

func fixedCatalogues(s *settings) map[string][]byte {
	lists := map[string][]byte{}
	if len(s.Classifications) > 0 {
		lists[classificationsName] = encode(s.Classifications)
	}
	if len(s.ResourceTypes) > 0 {
		lists[resourceTypesName] = encode(s.ResourceTypes)
	}
	return lists
}

func catalogueKey(s *station, name string) string { return checkpointKey(s, "catalogue", name) }

func versionOf(list []byte) string {
	digest := sha256.Sum256(list)
	return fmt.Sprintf("%x", digest[:8])
}

// catalogue answers a station at once, as UCRI 1 demands.
func (s *server) catalogue(ctx context.Context, from *station, name, knownETags string) reply {
	list := s.fixedCatalogues[name]
	if list == nil {
		var err error
		if list, err = s.lastAnswer(ctx, from, name); err != nil {
			return unavailable(err)
		}
	}
	if list == nil {
		s.log.Warn("a station asked for a catalogue that no partner has sent yet, and got an empty one", "station", from.address, "catalogue", name)
		list = []byte("[]")
	}
	etag := `"` + versionOf(list) + `"`
	if strings.Contains(knownETags, etag) {
		return reply{status: http.StatusNotModified, etag: etag}
	}
	return reply{status: http.StatusOK, body: list, etag: etag}
}

// lastAnswer returns the list that a partner has last sent, or nil, and asks for a fresh one.
func (s *server) lastAnswer(ctx context.Context, from *station, name string) ([]byte, error) {
	key := catalogueKey(from, name)
	list, err := s.gateway.Checkpoint(ctx, key)
	if err != nil || !s.asked.due(key) {
		return list, err
	}
	results, err := s.gateway.Submit(ctx, []adapters.Delivery{from.delivery(name, map[string]string{requestHeader: uuid.NewString()}, []byte("{}"))})
	if list != nil {
		return list, nil // It serves even if the request has failed.
	}
	if err != nil || results[0].Outcome != adapters.Accepted {
		return nil, err
	}
	for deadline := time.Now().Add(firstAnswerWait); list == nil && err == nil && time.Now().Before(deadline) && backoff.Sleep(ctx, answerPoll); {
		list, err = s.gateway.Checkpoint(ctx, key)
	}
	return list, err
}

// catalogueRequests remembers when each catalogue was last asked for.
type catalogueRequests struct {
	mu   sync.Mutex
	last map[string]time.Time
}

func (r *catalogueRequests) due(key string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Since(r.last[key]) < askEvery {
		return false
	}
	if r.last == nil {
		r.last = map[string]time.Time{}
	}
	r.last[key] = time.Now()
	return true
}

// keepCatalogue stores a partner's answer for the station's next call.
func (p *publisher) keepCatalogue(ctx context.Context, to *station, name string, list []byte) error {
	if len(list) > maxCatalogueBytes {
		return refusedf("the catalogue has %d bytes, more than the limit of %d", len(list), maxCatalogueBytes)
	}
	return p.gateway.SaveCheckpoint(ctx, catalogueKey(to, name), list, 0)
}

// fetchedList is a station's catalogue, kept so that it need not be sent again while its ETag holds.
type fetchedList struct {
	etag    string
	payload []byte
}

// fetchCatalogue gets a station's list, and hands it to the mapping with the headers of the request.
func (p *publisher) fetchCatalogue(ctx context.Context, from *station, c call, headers map[string]string) error {
	key := catalogueKey(from, c.name)
	cached, _ := p.fetched.Load(key)
	list, _ := cached.(fetchedList)
	answer, err := from.client.call(ctx, c, nil, list.etag)
	if err != nil {
		return err
	}
	if answer.Status != http.StatusNotModified || list.payload == nil {
		if err := answer.Err(); err != nil {
			return err
		}
		if answer.TooLarge {
			return refusedf("the station's %s have more than the limit of %d bytes", c.name, maxBodyBytes)
		}
		d, err := readDocument(answer.Body)
		if err != nil {
			return refusedf("the station's %s cannot be read: %v", c.name, err)
		}
		if items, _ := d.value.([]any); len(items) == 0 {
			return refusedf("the station has answered with no list of %s, or an empty one", c.name)
		}
		list = fetchedList{etag: answer.Header.Get("ETag"), payload: d.payload}
		p.fetched.Store(key, list)
	}
	headers = map[string]string{partnerHeader: headers[partnerHeader], requestHeader: headers[requestHeader], versionHeader: versionOf(list.payload)}
	results, err := p.gateway.Submit(ctx, []adapters.Delivery{from.delivery(c.name+listSuffix, headers, list.payload)})
	if err == nil && results[0].Outcome == adapters.DeadLetter {
		return refusedf("the station's %s cannot be passed on: %s", c.name, results[0].Reason)
	}
	return err
}

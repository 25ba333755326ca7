//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"ucrigw/ucrm/ucri"
)

const senders = 32

// incident is about 800 bytes. Each has its own random id, which is the hard case for an index.
const incident = `{"sharedIncidentId":"%s","internalId":"2026-004711","sentByDispatcherAt":"2026-07-04T10:05:08Z",` +
	`"startTimestamp":"2026-07-04T10:03:51Z","classifications":["F3","R1"],"issue":"Wohnungsbrand, Rauch aus dem Dachgeschoss",` +
	`"flashingLights":true,"additionalInformation":"Zufahrt über den Hof, Hydrant vor Haus 11. Eine Person wird noch vermisst.",` +
	`"missionLocation":{"coordinate":{"lat":54.323293,"lon":10.122765},"address":{"street":"Möwenweg","houseNumber":"15b",` +
	`"postalCode":"24103","city":"Kiel","cityDistrict":"Vorstadt","state":"Schleswig-Holstein","country":"DE"},` +
	`"object":{"name":"Wohnanlage am Hafen, Haus 3","additionalInformation":"Hinterhaus"},"floor":"3. OG","room":"12",` +
	`"additionalInformation":"Schlüsselkasten am Tor"},"informers":[{"name":"Anrufer","phone":"+49 431 000000"}]}`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// envelopes makes its requests ahead, so that making them is not measured.
func envelopes(count int, destination ucri.OID) [][]byte {
	bodies := make([][]byte, count)
	for i := range bodies {
		bodies[i] = must(json.Marshal(ucri.Envelope{
			MessageID: uuid.NewString(), Source: sender, Destinations: []ucri.OID{destination},
			Payload: ucri.NewPayload(ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}, fmt.Sprintf(incident, uuid.NewString())),
		}))
	}
	return bodies
}

// api is plain net/http, the same for the floor and the gateway.
type api struct {
	b             *testing.B
	url           string
	sendPath      string
	authorization string
	client        *http.Client
}

func newAPI(b *testing.B, url string) *api {
	a := &api{b: b, url: url, sendPath: "/messaging/send", client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2000, DisableCompression: true}}}
	b.Cleanup(a.client.CloseIdleConnections)
	return a
}

func (a *api) call(ctx context.Context, method, path string, body []byte, answer io.Writer) error {
	request, err := http.NewRequestWithContext(ctx, method, a.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", a.authorization)
	response, err := a.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		text, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s: %s: %s", path, response.Status, text)
	}
	_, err = io.Copy(answer, response.Body)
	return err
}

func (a *api) send(ctx context.Context, body []byte) error {
	return a.call(ctx, http.MethodPost, a.sendPath, body, io.Discard)
}

// flood sends each body once, from 32 senders that each wait for their answer.
func (a *api) flood(bodies [][]byte) func(context.Context) error {
	return func(ctx context.Context) error {
		var next atomic.Int64
		var group errgroup.Group
		for range senders {
			group.Go(func() error {
				for i := next.Add(1); i <= int64(len(bodies)); i = next.Add(1) {
					if err := a.send(ctx, bodies[i-1]); err != nil {
						return err
					}
				}
				return nil
			})
		}
		return group.Wait()
	}
}

type item struct {
	SequenceID int64  `json:"sequenceId"`
	Signature  string `json:"signature"`
	Payload    struct {
		Data string `json:"data"`
	} `json:"payload"`
}

func (a *api) poll(ctx context.Context, destination ucri.OID, limit int, answer *bytes.Buffer) error {
	answer.Reset()
	return a.call(ctx, http.MethodPost, "/messaging/receive", fmt.Appendf(nil, `{"destinations":[%q],"maxMessages":%d}`, destination, limit), answer)
}

// commit decodes the answer to a poll, and commits it.
func (a *api) commit(ctx context.Context, destination ucri.OID, answer *bytes.Buffer) ([]item, error) {
	var received struct {
		Messages []item `json:"messages"`
	}
	if answer.Len() == 0 {
		return nil, nil
	}
	if err := json.Unmarshal(answer.Bytes(), &received); err != nil {
		return nil, err
	}
	last := received.Messages[len(received.Messages)-1].SequenceID
	return received.Messages, a.call(ctx, http.MethodPost, "/messaging/commit",
		[]byte(`{"destination":"`+string(destination)+`","sequenceId":`+strconv.FormatInt(last, 10)+`}`), io.Discard)
}

// drain receives and commits count messages. check may be nil.
func (a *api) drain(destination ucri.OID, count int, check func(item) error) func(context.Context) error {
	return func(ctx context.Context) error {
		var answer bytes.Buffer
		for left := count; left > 0; {
			if err := a.poll(ctx, destination, min(left, 1000), &answer); err != nil {
				return err
			}
			items, err := a.commit(ctx, destination, &answer)
			for i := 0; check != nil && err == nil && i < len(items); i++ {
				err = check(items[i])
			}
			if err != nil {
				return err
			}
			left -= len(items)
		}
		return nil
	}
}

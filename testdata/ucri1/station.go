// Command station is a UCRI 1 control room whose HTTP and JSON are all generated from
// the official OpenAPI file. adapters/ucri1/generated_test.go builds it.
//
//	station serve ADDRESS       prints each call that it takes, as a line of JSON
//	station call URL PATH BODY  logs in, makes one call, and prints the answer as JSON
package main

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"strings"

	"github.com/go-chi/chi/v5/middleware"

	"ucrigw/client"
	"ucrigw/server"
)

func main() {
	if os.Args[1] == "call" {
		call(os.Args[2], os.Args[3], os.Args[4])
		return
	}
	var s service
	// The generated router would log to standard output.
	middleware.DefaultLogger = func(next http.Handler) http.Handler { return next }
	log.Fatal(http.ListenAndServe(os.Args[2], server.NewRouter(
		server.NewAuthAPIController(s), server.NewHomeAPIController(s), server.NewIncidentAPIController(s),
		server.NewResourceRequestAPIController(s), server.NewMasterdataAPIController(s),
	)))
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func text(v any) string { return string(must(json.Marshal(v))) }

func decode[T any](body string) T {
	var v T
	err := json.Unmarshal([]byte(body), &v)
	return must(v, err)
}

func call(url, path, body string) {
	config := client.NewConfiguration()
	config.Servers = client.ServerConfigurations{{URL: url}}
	c := client.NewAPIClient(config)
	login := context.WithValue(context.Background(), client.ContextBasicAuth, client.BasicAuth{UserName: "alt", Password: "alt-secret"})
	token, _, err := c.AuthAPI.AuthorizeGet(login).ClientId(base64.StdEncoding.EncodeToString([]byte("alt"))).Execute()
	ctx := context.WithValue(context.Background(), client.ContextAccessToken, must(token, err).GetAccessToken())

	var answer any
	var response *http.Response
	segments, incidents, requests := strings.Split(path, "/"), c.IncidentAPI, c.ResourceRequestAPI
	switch segments[len(segments)-1] {
	case "home":
		answer, response, err = c.HomeAPI.HomeGet(ctx).Execute()
	case "classifications":
		answer, response, err = c.MasterdataAPI.ClassificationsGet(ctx).Execute()
	case "resourceTypes":
		answer, response, err = c.MasterdataAPI.ResourceTypesGet(ctx).Execute()
	case "incidents":
		response, err = incidents.IncidentsPost(ctx).Incident(decode[client.Incident](body)).Execute()
	case "messages":
		response, err = incidents.IncidentsSharedIncidentIdMessagesPost(ctx, segments[1]).Message(decode[client.Message](body)).Execute()
	case "retrieved":
		response, err = incidents.IncidentsSharedIncidentIdAcknowledgementsRetrievedPut(ctx, segments[1]).
			Confirmation(decode[client.Confirmation](body)).Execute()
	case "confirm":
		response, err = incidents.IncidentsSharedIncidentIdAcknowledgementsConfirmPut(ctx, segments[1]).
			Confirmation(decode[client.Confirmation](body)).Execute()
	case "acceptTemporary":
		response, err = requests.IncidentsSharedIncidentIdResourceRequestsRequestIdAcceptTemporaryPost(ctx, segments[1], segments[3]).
			TemporaryPositiveConfirmation(decode[client.TemporaryPositiveConfirmation](body)).Execute()
	case "accept":
		response, err = requests.IncidentsSharedIncidentIdResourceRequestsRequestIdAcceptPost(ctx, segments[1], segments[3]).
			PositiveConfirmation(decode[client.PositiveConfirmation](body)).Execute()
	case "reject":
		response, err = requests.IncidentsSharedIncidentIdResourceRequestsRequestIdRejectPost(ctx, segments[1], segments[3]).
			NegativeConfirmation(decode[client.NegativeConfirmation](body)).Execute()
	case "confirmTurnOut":
		response, err = requests.IncidentsSharedIncidentIdResourceRequestsRequestIdConfirmTurnOutPost(ctx, segments[1], segments[3]).
			ResourceTurnOutConfirmation(decode[client.ResourceTurnOutConfirmation](body)).Execute()
	}
	fmt.Println(text(map[string]any{"Status": must(response, err).StatusCode, "Body": text(answer)}))
}

// service prints what the generated server has decoded, which refuses unknown fields.
type service struct{}

type response = server.ImplResponse

func took(status int, body any, path ...string) (response, error) {
	fmt.Println(text(map[string]string{"Path": strings.Join(path, "/"), "Body": text(body)}))
	return server.Response(status, nil), nil
}

func (service) AuthorizeGet(context.Context, string) (response, error) {
	return server.Response(200, server.Jwt{AccessToken: "token", ExpiresIn: 3600, TokenType: "Bearer"}), nil
}

func (service) HomeGet(context.Context) (response, error) {
	return server.Response(200, server.Home{}), nil
}

func (service) ClassificationsGet(context.Context) (response, error) {
	return server.Response(200, []server.Classification{{Abbreviation: "B3", Description: "Großbrand", ClassificationGroup: "Brand"}}), nil
}

func (service) ResourceTypesGet(context.Context) (response, error) {
	return server.Response(200, []server.ResourceType{{Abbreviation: "RTW", Description: "Rettungswagen"}}), nil
}

func (service) IncidentsPost(_ context.Context, body server.Incident) (response, error) {
	return took(201, body, "incidents")
}

func (service) IncidentsSharedIncidentIdMessagesPost(_ context.Context, guid string, body server.Message) (response, error) {
	return took(200, body, "incidents", guid, "messages")
}

func (service) IncidentsSharedIncidentIdAcknowledgementsRetrievedPut(_ context.Context, guid string, body server.Confirmation) (response, error) {
	return took(200, body, "incidents", guid, "acknowledgements/retrieved")
}

func (service) IncidentsSharedIncidentIdAcknowledgementsConfirmPut(_ context.Context, guid string, body server.Confirmation) (response, error) {
	return took(200, body, "incidents", guid, "acknowledgements/confirm")
}

func (service) IncidentsSharedIncidentIdResourceRequestsRequestIdAcceptTemporaryPost(_ context.Context, guid, id string, body server.TemporaryPositiveConfirmation) (response, error) {
	return took(202, body, "incidents", guid, "resourceRequests", id, "acceptTemporary")
}

func (service) IncidentsSharedIncidentIdResourceRequestsRequestIdAcceptPost(_ context.Context, guid, id string, body server.PositiveConfirmation) (response, error) {
	return took(202, body, "incidents", guid, "resourceRequests", id, "accept")
}

func (service) IncidentsSharedIncidentIdResourceRequestsRequestIdRejectPost(_ context.Context, guid, id string, body server.NegativeConfirmation) (response, error) {
	return took(202, body, "incidents", guid, "resourceRequests", id, "reject")
}

func (service) IncidentsSharedIncidentIdResourceRequestsRequestIdConfirmTurnOutPost(_ context.Context, guid, id string, body server.ResourceTurnOutConfirmation) (response, error) {
	return took(202, body, "incidents", guid, "resourceRequests", id, "confirmTurnOut")
}

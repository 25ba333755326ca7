GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

.PHONY: build test test-real test-kafka test-rabbitmq race lint compat bench soak dist

build: ## The binary, as bin/ucrigw
	CGO_ENABLED=0 go build -trimpath -o bin/ucrigw ./cmd/ucrigw

test: ## All tests; those that need a real server skip where it is missing
	go test ./...

test-real: ## All tests, the slow ones too, and a missing server is a failure
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 go test ./...

test-kafka: ## The Kafka adapter on three real brokers
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 UCRIGW_KAFKA_HEAP=256m go test ./adapters/kafka -run '^TestOnThreeRealBrokers$$' -count 1 -timeout 20m -three-brokers

test-rabbitmq: ## The MQTT adapter on a real RabbitMQ
	UCRIGW_RABBITMQ=1 go test ./adapters/mqtt -run '^TestRabbitMQ$$' -count 1

race: ## All tests under the race detector
	go test -race -timeout 30m ./...

lint: ## Type-check and lint all code, tests too
	go build ./...
	go vet ./...
	$(GOLANGCI_LINT) run

compat: ## Compare the exported Go API with that of the last release
	testdata/released/api.sh

bench: ## The binary beside its baselines; see docs/performance.md
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 go test ./internal/bench -run '^$$' -bench '$(or $(CASE),.)' -benchtime 1x -timeout 30m

soak: ## The full fault campaign; see docs/reliability.md
	testdata/kafka/kafka.sh fetch
	UCRIGW_REAL=1 go test ./internal/e2e -run '^TestSoak$$' -count 1 -v -timeout 2h -full -seed $(or $(SEED),1)

dist: ## Static binaries and Debian packages, in dist/; see docs/operations.md
	cmd/ucrigw/packaging/dist.sh

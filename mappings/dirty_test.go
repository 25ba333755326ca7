package mappings_test

import "testing"

func TestDirtyPayloads(t *testing.T) { requirePassing(t, loadFile(t, "testdata/dirty.yaml")) }

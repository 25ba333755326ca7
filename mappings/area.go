package mappings

import (
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
)

// anywhere is the area that holds every coordinate.
const anywhere = "anywhere"

type areaBlock struct {
	yamlfile.Origin
	Lat []string `yaml:"lat" required:"true" doc:"The southern and the northern limit in degrees, as in [53.3, 55.1]."`
	Lon []string `yaml:"lon" required:"true" doc:"The western and the eastern limit in degrees, as in [7.8, 11.4]."`
}

// germanyAndNeighbours has a box around each country. It is meant to catch
// swapped axes and wrong units, not to follow borders.
func germanyAndNeighbours() []tree.Box {
	return []tree.Box{
		{South: 47.2, North: 56.0, West: 3.3, East: 15.1},  // Germany, with its part of the North Sea
		{South: 54.5, North: 57.8, West: 8.0, East: 15.3},  // Denmark
		{South: 48.5, North: 55.0, West: 12.0, East: 24.2}, // Poland and Czechia
		{South: 45.8, North: 49.1, West: 5.9, East: 17.2},  // Austria and Switzerland
		{South: 41.3, North: 51.1, West: -5.2, East: 9.6},  // France
		{South: 49.4, North: 53.6, West: 2.5, East: 7.3},   // Belgium, Luxembourg and the Netherlands
	}
}

func (l *loader) loadArea() {
	switch node := l.doc.Area; {
	case yamlfile.IsNull(node):
	case node.Kind == yaml.MappingNode:
		var block areaBlock
		if l.file.Decode(node, &block) != nil && (block.Lat == nil || block.Lon == nil) {
			return
		}
		var box tree.Box
		box.South, box.North = l.degreesAt(block.At("lat"), block.Lat, 90)
		box.West, box.East = l.degreesAt(block.At("lon"), block.Lon, 180)
		l.defaults.area = []tree.Box{box}
	case strings.EqualFold(strings.TrimSpace(node.Value), anywhere):
		l.defaults.area = nil
	default:
		l.failf(node, "area must give ranges of degrees, or be %s; write it like {lat: [53.3, 55.1], lon: [7.8, 11.4]}", anywhere)
	}
}

// degreesAt takes the two ends of a range in either order.
func (l *loader) degreesAt(node *yaml.Node, ends []string, limit float64) (low, high float64) {
	if len(ends) == 2 {
		a, hasA, _ := value.Float(ends[0])
		b, hasB, _ := value.Float(ends[1])
		if low, high = min(a, b), max(a, b); hasA && hasB && -limit <= low && low < high && high <= limit {
			return low, high
		}
	}
	l.failf(node, "a range of the area needs two different numbers from -%g to %g; write them with a decimal point, as in [53.3, 55.1]", limit, limit)
	return 0, 0
}

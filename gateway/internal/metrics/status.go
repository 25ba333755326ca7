package metrics

import (
	"cmp"
	"slices"
	"strings"

	"ucrigw/internal/adminapi"
)

var (
	infoDesc        = describe("info", "The release and the gateway's OID.", "version", "oid")
	readyDesc       = describe("ready", "1 if /readyz says so.")
	storeDesc       = describe("store_up", "1 if the store can be read and written.")
	diskLowDesc     = describe("store_disk_low", "1 if input is refused for want of disk space, or soon will be.")
	overloadsDesc   = describe("overloads", "Limits that have refused input on this node in the last minute.")
	nodesDesc       = describe("nodes", "Nodes that are running.")
	deadLettersDesc = describe("dead_letters", "Open dead letters.")
	lossesDesc      = describe("losses", "Expired messages, gaps and lost sessions that nobody has marked as handled.", "kind")

	linkUpDesc      = describe("link_up", "1 if a network, a peer or a hub is connected, or a client is fetching its messages.", "link")
	linkHeldDesc    = describe("link_held", "1 if this node is the one that serves a network, a peer or a hub.", "link")
	linkLettersDesc = describe("link_dead_letters", "Open dead letters from or to a network, a peer or a hub.", "link")
	waitingDesc     = describe("queue_messages", "Messages that wait for a link.", "link")
	oldestDesc      = describe("queue_oldest_age_seconds", "How long the oldest of them has waited.", "link")

	skippedDesc        = describe("legacy_skipped_total", "Legacy messages that this node left alone on purpose.", "link", "why")
	transliteratedDesc = describe("legacy_transliterated_characters_total", "Characters replaced because the network's charset lacks them.", "link")
	salvagedDesc       = describe("legacy_salvaged_total", "Messages that went out although a part of them was faulty.", "link", "direction")
	receivedDesc       = describe("legacy_last_received_timestamp_seconds", "When this node last heard from a network, or 0.", "link")
	backlogDesc        = describe("legacy_backlog_messages", "Messages that a broker still holds for the gateway, where it tells.", "link")

	certificateDesc   = describe("certificate_expiry_timestamp_seconds", "When the first certificate in a file ends, or 0 if it is unreadable.", "file")
	reloadTimeDesc    = describe("last_reload_timestamp_seconds", "When a reload was last tried, or 0.")
	reloadSuccessDesc = describe("last_reload_successful", "0 if the last reload failed.")
	restartDesc       = describe("restart_needed", "1 if a changed setting waits for a restart.")
	alertsDesc        = describe("alert_channels_failing", "Alert channels that are failing.")
)

func collectStatus(out sink, status *adminapi.Status) {
	out.gauge(infoDesc, 1, status.Version, string(status.OID))
	out.flag(readyDesc, status.Ready)
	out.flag(storeDesc, status.Store.Error == "")
	for _, certificate := range status.Certificates {
		out.timestamp(certificateDesc, certificate.NotAfter, strings.ToValidUTF8(certificate.File, "?"))
	}
	reload := cmp.Or(status.Reload, &adminapi.Reload{})
	out.timestamp(reloadTimeDesc, reload.Time)
	out.flag(reloadSuccessDesc, reload.Error == "")
	out.flag(restartDesc, len(reload.NeedRestart) > 0)
	out.gauge(alertsDesc, float64(len(status.AlertFailures)))
	for _, network := range status.Networks {
		link, traffic := label(network.End), network.Traffic
		out.counter(skippedDesc, traffic.Ignored, link, "ignored")
		out.counter(skippedDesc, traffic.Repeats, link, "repeat")
		out.counter(skippedDesc, traffic.Echoes, link, "echo")
		out.counter(skippedDesc, traffic.StationToStation, link, "station_to_station")
		out.counter(transliteratedDesc, traffic.Transliterated, link)
		out.counter(salvagedDesc, traffic.SalvagedInbound, link, "inbound")
		out.counter(salvagedDesc, traffic.SalvagedOutbound, link, "outbound")
		out.timestamp(receivedDesc, traffic.LastReceived, link)
	}
	// What is unknown is left out: a zero would say that nothing waits.
	if !status.Store.Unread {
		collectStored(out, status)
	}
}

func collectStored(out sink, status *adminapi.Status) {
	out.flag(diskLowDesc, status.Store.DiskLow)
	out.gauge(overloadsDesc, float64(len(status.Store.Overloads)))
	out.gauge(nodesDesc, float64(len(status.Nodes)))
	out.gauge(deadLettersDesc, float64(status.DeadLetters))
	for kind, open := range status.Losses.ByKind() {
		out.gauge(lossesDesc, float64(open.Count), string(kind))
	}
	var held []adminapi.End
	for _, node := range status.Nodes {
		if node.Self {
			held = node.Holds
		}
	}
	for _, link := range status.Links() {
		name, age := label(link.End), 0.0
		if link.Waiting > 0 {
			age = max(status.Time.Sub(link.Oldest).Seconds(), 0)
		}
		out.flag(linkUpDesc, link.State == adminapi.Connected, name)
		out.gauge(waitingDesc, float64(link.Waiting), name)
		out.gauge(oldestDesc, age, name)
		if link.Kind == adminapi.Network {
			out.gauge(backlogDesc, float64(link.Backlog), name)
		}
		if link.Kind != adminapi.Client {
			out.flag(linkHeldDesc, slices.Contains(held, link.End), name)
			out.gauge(linkLettersDesc, float64(link.DeadLetters), name)
		}
	}
}

# MoWaS: a JSON list of warnings and all-clears, with areas and no street.
# The list covers the whole country. Only warnings whose "sender" is listed as a station are taken.
#
# adapter:
#   type: http
#   poll:
#     - {url: "https://mowas.example.org/gefahrendurchsagen.json", every: 1m, topic: mowas/warnings} # check the path against the vendor's manual
version: 2

inbound:
  - name: warning
    <<: &route
      topic: mowas/warnings
      from: ${item.sender}
      to: ${defaultPartner()}
      id: ${item.identifier}
      # An update has a new identifier, and names those before it. The link
      # gives the whole chain one sharedIncidentId.
      link: ${item.identifier}
    each: filter(msg, isStation(.sender) and .status == "Actual" and .msgType != "Cancel")
    continue: true # the next rule takes the all-clears
    let:
      - &chain
        # references is "sender,identifier,time", with blanks between several identifiers or several of the three.
        words: ${split(replace(item.references, ",", " "), " ")}
        earlier: '${filter(words, # != item.sender and not (# matches `^\d{4}-\d\d-\d\dT`))}'
        incident: ${incidentId(earlier) ?? incidentId(item.identifier)} # of a list, the one that is known decides
        info: ${item.info[0]}
        text: ${replace(info.description, "<br/>", "\n")} ${replace(info.instruction, "<br/>", "\n")}
      - area: ${info.area[0]}
        # Each corner is longitude,latitude. -1,-1 is a placeholder, and no corner.
        corners: ${map(filter(split(area.polygon[0], " "), not (# startsWith "-1")), split(#, ","))}
        lats: ${map(corners, last(#))}
        lons: ${map(corners, first(#))}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incident}
      internalId: ${item.identifier}
      sentByDispatcherAt: ${parseTime(item.sent)}
      classifications: ${info.category}
      issue: ${info.headline}
      additionalInformation: ${text}
      missionLocation:
        coordinate: ${coordinate((min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2)}
        additionalInformation: '${join(map(info.area, .geocode == nil ? .areaDesc : .areaDesc + " (" + .geocode[0].value + ")"), "; ")}'

  - name: all-clear
    <<: *route
    each: filter(msg, isStation(.sender) and .status == "Actual" and .msgType == "Cancel")
    let: *chain
    message: incident_transfer/1.0/completion
    data:
      sharedIncidentId: ${incident}
      status: completed_sucessfully # the standard spells it so
      completedAt: ${parseTime(item.sent)}
      additionalInformation: '${join([info.headline, text], ": ")}'

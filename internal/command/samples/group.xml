<?xml version="1.0" encoding="UTF-8"?>
<group xmlns="urn:oma:xml:poc:list-service" xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:fire@example.org">
    <display-name>Fire</display-name>
    <list>
      <entry uri="sip:unit7@example.org"><rl:display-name>Unit 7</rl:display-name></entry>
      <entry uri="sip:dispatch@example.org"><rl:display-name>Dispatch</rl:display-name></entry>
    </list>
    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions><is-list-member/></cp:conditions>
        <cp:actions>
          <gi:mcvideo-allow-emergency-alert>true</gi:mcvideo-allow-emergency-alert>
          <gi:mcvideo-allow-emergency-call>true</gi:mcvideo-allow-emergency-call>
          <gi:mcvideo-allow-imminent-peril-call>true</gi:mcvideo-allow-imminent-peril-call>
          <gi:mcvideo-on-network-allow-conference-state>true</gi:mcvideo-on-network-allow-conference-state>
        </cp:actions>
      </cp:rule>
    </cp:ruleset>
    <gi:mcvideo-on-network-invite-members>false</gi:mcvideo-on-network-invite-members>
    <gi:mcvideo-protect-media>true</gi:mcvideo-protect-media>
    <gi:mcvideo-protect-transmission-control>true</gi:mcvideo-protect-transmission-control>
  </list-service>
</group>

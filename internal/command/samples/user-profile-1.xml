<?xml version="1.0" encoding="UTF-8"?>
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:unit7@example.org" user-profile-index="1">
  <Status>true</Status>
  <ProfileName>On duty</ProfileName>
  <Pre-selected-indication/>
  <Common index="1">
    <MCVideoUserID><uri-entry>sip:unit7@example.org</uri-entry></MCVideoUserID>
    <MCVideo-group-call>
      <MaxSimultaneousCallsN6>4</MaxSimultaneousCallsN6>
      <EmergencyAlert>
        <entry entry-info="UseCurrentlySelectedGroup"><uri-entry>sip:fire@example.org</uri-entry></entry>
      </EmergencyAlert>
    </MCVideo-group-call>
    <MissionCriticalOrganization>Harbour fire brigade</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MCVideoGroupInfo>
      <MCVideo-Group-ID><uri-entry>sip:fire@example.org</uri-entry><display-name>Fire</display-name></MCVideo-Group-ID>
    </MCVideoGroupInfo>
    <MaxAffiliationsN2>8</MaxAffiliationsN2>
    <ImplicitAffiliations><entry><uri-entry>sip:fire@example.org</uri-entry></entry></ImplicitAffiliations>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="permissions">
      <cp:actions>
        <allow-private-call>true</allow-private-call>
        <allow-private-call-to-any-user>true</allow-private-call-to-any-user>
        <allow-manual-commencement>true</allow-manual-commencement>
        <allow-automatic-commencement>true</allow-automatic-commencement>
        <allow-private-call-participation>true</allow-private-call-participation>
        <allow-emergency-group-call>true</allow-emergency-group-call>
        <allow-cancel-group-emergency>true</allow-cancel-group-emergency>
        <allow-imminent-peril-call>true</allow-imminent-peril-call>
        <allow-cancel-imminent-peril>true</allow-cancel-imminent-peril>
        <allow-activate-emergency-alert>true</allow-activate-emergency-alert>
        <allow-cancel-emergency-alert>true</allow-cancel-emergency-alert>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcvideo-user-profile>

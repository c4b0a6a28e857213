<?xml version="1.0" encoding="UTF-8"?>
<mcptt-UE-initial-configuration xmlns="urn:3gpp:mcptt:mcpttUEinitConfig:1.0" domain="example.org">
  <name>Harbour fire brigade</name>
  <Default-user-profile User-ID="sip:unit7@example.org" user-profile-index="1"/>
  <on-network>
    <!-- The schema demands these timers and access points, which an MCVideo client does not use. -->
    <Timers><T100>1</T100><T101>1</T101><T103>4</T103><T104>1</T104><T132>2</T132></Timers>
    <HPLMN PLMN="00101">
      <service>
        <MCPTT-to-con-ref>brigade</MCPTT-to-con-ref>
        <MC-common-core-to-con-ref>brigade</MC-common-core-to-con-ref>
        <MC-ID-to-con-ref>brigade</MC-ID-to-con-ref>
      </service>
    </HPLMN>
    <App-Server-Info>
      <idms-auth-endpoint>https://idms.example.org/authorize</idms-auth-endpoint>
      <idms-token-endpoint>https://idms.example.org/token</idms-token-endpoint>
      <http-proxy>https://proxy.example.org:8443</http-proxy>
      <gms>sip:gms@example.org</gms>
      <cms>sip:cms@example.org</cms>
      <kms>https://kms.example.org</kms>
      <tls-tunnel-auth-method><mutual-authentication>false</mutual-authentication></tls-tunnel-auth-method>
    </App-Server-Info>
    <GMS-URI>sip:gms@example.org</GMS-URI>
    <group-creation-XUI>sip:groups@example.org</group-creation-XUI>
    <GMS-XCAP-root-URI>https://gms.example.org/xcap</GMS-XCAP-root-URI>
    <CMS-XCAP-root-URI>https://cms.example.org/xcap</CMS-XCAP-root-URI>
    <integrity-protection-enabled>true</integrity-protection-enabled>
    <confidentiality-protection-enabled>true</confidentiality-protection-enabled>
    <anyExt>
      <MCVideo-Service-Details>
        <IPv6-Required>false</IPv6-Required>
        <Server-URI>sip:mcvideo@example.org</Server-URI>
      </MCVideo-Service-Details>
    </anyExt>
  </on-network>
</mcptt-UE-initial-configuration>

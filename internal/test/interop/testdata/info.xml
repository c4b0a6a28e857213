<?xml version="1.0" encoding="UTF-8"?>
<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0">
<mcvideo-Params>
<session-type>prearranged</session-type>
<mcvideo-calling-user-id type="Normal"><mcvideoURI>sip:dispatch@example.org</mcvideoURI></mcvideo-calling-user-id>
<mcvideo-calling-group-id type="Normal"><mcvideoURI>sip:fire@example.org</mcvideoURI></mcvideo-calling-group-id>
</mcvideo-Params>
</mcvideoinfo>

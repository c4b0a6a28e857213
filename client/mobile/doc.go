// Package mobile is package client in types that gomobile binds, for apps in Java, Kotlin, Objective-C
// or Swift. docs/android.md has the command that builds an AAR, and the Java for a SIM, a network and MediaCodec.
//
// In Java, with the app's own screen and camera, an emergency button is:
//
//	Config config = new Config();
//	config.setServer("pcscf.example.org:5060");
//	config.setUser("sip:unit7@example.org");
//	config.setPSI("sip:mcvideo@example.org");
//	config.setStateDir(filesDir);
//	Client client = Mobile.newClient(config, event -> {
//	    switch (event.getKind()) {
//	    case Mobile.EventAlertChanged:
//	        screen.showAlert(event.getState());
//	        break;
//	    case Mobile.EventTransmission:
//	        if (event.getState().equals(Mobile.StateGranted)) camera.sendTo(event.getTransmission());
//	        else camera.stop();
//	    }
//	});
//	client.start();
//
//	// At the press:
//	client.raiseAlert("sip:fire@example.org");
//	CallOptions options = new CallOptions();
//	options.setPriority(Mobile.PriorityEmergency);
//	options.setTransmit(true);
//	client.place(Mobile.CallChat, "sip:fire@example.org", options);
//
//	// When it is over:
//	client.standDown();
//
// # Threads
//
// Every method may be called from any thread, and from the [Listener]. Most do not wait for the network, so the
// user interface's thread will do. An error from one of those means that nothing was asked; the outcome of what was
// asked is an [Event]. These do wait: [Client.Close], [LoadInitialConfig], the Check, Write and Read methods, and each
// that takes a timeoutMillis. [FailureOf] takes an error apart.
//
// Package client documents each setting, method and event in full.
package mobile

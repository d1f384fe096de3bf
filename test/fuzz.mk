# How long each target runs, as in: make fuzz FUZZTIME=20s
FUZZTIME ?= 3m
# Go fuzzes one target at a time. It saves a finding in the package's testdata, where `make test` runs it from then on.
FUZZ = go test -run '^$$' -fuzztime $(FUZZTIME) -fuzzminimizetime 2s

.PHONY: fuzz

fuzz:
	$(FUZZ) -fuzz '^FuzzPluginFrameReadsAsTheLibraryDoes$$' ./internal/wire
	$(FUZZ) -fuzz '^FuzzWhatIsWrittenReadsBack$$' ./internal/wire
	$(FUZZ) -fuzz '^FuzzFeed$$' ./components/feeds
	$(FUZZ) -fuzz '^FuzzMessage$$' ./components/irc/internal/client
	$(FUZZ) -fuzz '^FuzzRequests$$' ./components/irker
	$(FUZZ) -fuzz '^FuzzHeader$$' ./components/mailinglist/internal/header
	$(FUZZ) -fuzz '^FuzzTextIsClean$$' ./components/mailinglist/internal/header
	$(FUZZ) -fuzz '^FuzzBody$$' ./components/notice
	$(FUZZ) -fuzz '^FuzzSlackMarkup$$' ./components/notice
	$(FUZZ) -fuzz '^FuzzPayload$$' ./components/webhook
	$(FUZZ) -fuzz '^FuzzCall$$' ./components/webhook/internal/kgb
	$(FUZZ) -fuzz '^FuzzEvents$$' ./hub/internal/cluster/relay
	$(FUZZ) -fuzz '^FuzzLoad$$' ./hub/internal/config
	$(FUZZ) -fuzz '^FuzzEnvelope$$' ./hub/internal/listener/bayeux
	$(FUZZ) -fuzz '^FuzzForm$$' ./hub/internal/listener/bayeux
	$(FUZZ) -fuzz '^FuzzHeadAgreesWithParse$$' ./hub/internal/listener/fbi
	$(FUZZ) -fuzz '^FuzzPacket$$' ./hub/internal/listener/fbi
	$(FUZZ) -fuzz '^FuzzCommand$$' ./hub/internal/listener/forst
	$(FUZZ) -fuzz '^FuzzDispatch$$' ./hub/internal/listener/jstp
	$(FUZZ) -fuzz '^FuzzRequest$$' ./hub/internal/listener/tenthbit
	$(FUZZ) -fuzz '^FuzzAgreesWithEncodingJSON$$' ./hub/internal/rawjson
	$(FUZZ) -fuzz '^FuzzVectorAgreesWithPortable$$' ./hub/internal/rawjson
	$(FUZZ) -fuzz '^FuzzRoundTrip$$' ./hub/internal/spelling
	$(FUZZ) -fuzz '^FuzzSpans$$' ./plugins/announce
	$(FUZZ) -fuzz '^FuzzScan$$' ./shortener
	$(FUZZ) -fuzz '^FuzzSplice$$' ./shortener

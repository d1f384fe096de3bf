package tenthbit

import (
	"testing"
	"time"
)

func TestTicketsExpire(t *testing.T) {
	var tickets tickets
	now := time.Now()
	if account, valid := tickets.redeem(tickets.issue("ann", now), now.Add(ticketLife-time.Second)); !valid || account != "ann" {
		t.Errorf("a fresh ticket gave %q, %v", account, valid)
	}
	if _, valid := tickets.redeem(tickets.issue("ann", now), now.Add(ticketLife)); valid {
		t.Error("an expired ticket was taken")
	}
}

func TestAnAccountVoidsOnlyItsOwnTickets(t *testing.T) {
	var tickets tickets
	now := time.Now()
	anns, bobs := tickets.issue("ann", now), tickets.issue("bob", now)
	for range maxTickets {
		tickets.issue("ann", now)
	}
	if _, valid := tickets.redeem(anns, now); valid {
		t.Error("the oldest ticket outlived the bound")
	}
	if _, valid := tickets.redeem(bobs, now); !valid {
		t.Error("another account's ticket was voided")
	}
}

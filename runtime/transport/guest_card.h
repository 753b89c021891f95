/* How kpnsim and its guests, the other programs of one MPI launch, find each other.
 *
 * Every process first gathers everyone's card over MPI_COMM_WORLD. If there is a guest, all then
 * split that communicator, and kpnsim's ranks keep a part to themselves. The rank that serves a
 * guest speaks first, with an empty line; from there on the two exchange SimTalk text.
 *
 * Guests are built apart from kpnsim, so none of this may change. */
#pragma once

enum {
  guest_tag = 21332,
  /* Within Open MPI's smallest eager limit, so that a send needs no help from its receiver. */
  guest_message_bytes = 4000,
};

struct GuestCard {
  int is_guest;
  int process;
  char host[72];
  /* The simulator that a guest wants to be, or "*" for any. */
  char name[224];
};

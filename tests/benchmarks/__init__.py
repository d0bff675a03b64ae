"""Each benchmark is a program, which acts as a command does."""

from dashboard.catalog.actor import LOCAL_USER, current_actor

current_actor.set(LOCAL_USER)

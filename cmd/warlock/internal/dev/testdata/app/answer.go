package main

const answer = "one"

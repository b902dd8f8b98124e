-- Opens the session "s", puts Dematrix with its preset "test" on the master bus, and saves.
AudioEngine:set_backend("None (Dummy)", "", "")
load_session(arg[1], "s")
local plugin = ARDOUR.LuaAPI.new_plugin(Session, "Dematrix", ARDOUR.PluginType.VST3, "test")
Session:master_out():add_processor_by_index(plugin, 0, nil, true)
ARDOUR.LuaAPI.usleep(300000)
Session:save_state("", false, false, false, false, false)
close_session()

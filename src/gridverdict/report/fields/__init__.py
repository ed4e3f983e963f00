"""Pictures of the meshes and the flow, and the error field. They need no OpenGL."""
